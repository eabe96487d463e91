using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using TileEngine.Storage;
using static TileEngine.Canvas.Pages.Lossy.CodeContexts;

namespace TileEngine.Canvas.Pages.Lossy;

/// <summary>Entropy-codes squares of quantised details. <see cref="CodeReader"/> reads them back.</summary>
internal static class CodeWriter
{
    private const int StreamBytesMax = (Square * SymbolTables.StateBits / 8) + 32;

    /// <summary>Tables are chosen from every so many codes of a square that has many.</summary>
    private const int SampleStride = 5, SampledCountMin = 4096;

    /// <param name="streams">Gets a block of symbols for each square that is not all zeros.</param>
    /// <param name="bits">Gets the choice of tables, the runs that are passed over, and the escaped codes.</param>
    /// <param name="codes">The squares, one after another.</param>
    public static void Write(ByteWriter streams, BitChannel bits, ReadOnlySpan<int> codes)
    {
        using var model = new CodeContexts();
        using Scratch<byte> contexts = new(Square), symbols = new(Square);
        using var starts = new Scratch<int>(Square / Run);
        Span<byte> tables = stackalloc byte[Count];
        CodeReader.StartTables(tables);
        for (int index = 0; index < codes.Length / Square; index++)
        {
            var square = codes.Slice(index * Square, Square);
            if (!bits.Flag(square.ContainsAnyExcept(0)))
            {
                model.NoteEmpty(index);
                continue;
            }

            for (int y = 0; y < Side; y++)
            {
                model.Find(index, y, contexts.Span[(y * Side)..]);
                model.Note(index, y, square[(y * Side)..]);
            }

            ToSymbols(square, symbols.Span);
            var runs = starts.Span[..FindRuns(bits, contexts.Span, symbols.Span, starts.Span)];
            CodeReader.ExchangeTables(bits, ChooseTables(contexts.Span, symbols.Span, runs, tables), tables);
            WriteEscapes(bits, tables, contexts.Span, square, symbols.Span, runs);
            Encode(streams, contexts.Span, symbols.Span, runs);
        }
    }

    private static void ToSymbols(ReadOnlySpan<int> codes, Span<byte> symbols)
    {
        var from = MemoryMarshal.Cast<int, Vector<int>>(codes);
        var to = MemoryMarshal.Cast<byte, Vector<byte>>(symbols);
        for (int i = 0; i < to.Length; i++)
        {
            var low = Vector.Narrow(Symbol(from[4 * i]), Symbol(from[(4 * i) + 1]));
            to[i] = Vector.Narrow(low, Vector.Narrow(Symbol(from[(4 * i) + 2]), Symbol(from[(4 * i) + 3])));
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static Vector<uint> Symbol(Vector<int> code)
        {
            var symbol = (code + new Vector<int>(SymbolTables.Zero)).As<int, uint>();
            return symbol & Vector.LessThan(symbol, new Vector<uint>(SymbolTables.Symbols));
        }
    }

    /// <summary>Lists the runs that must be coded, and writes which of the quiet ones are among them.</summary>
    private static int FindRuns(BitChannel bits, Span<byte> contexts, Span<byte> symbols, Span<int> starts)
    {
        int count = 0, skipped = 0;
        var gaps = new List<int>();
        for (int start = 0; start < Square; start += Run)
        {
            if (IsQuiet(ref contexts[start]))
            {
                if (Vector128.LoadUnsafe(ref symbols[start]) == Vector128.Create((byte)SymbolTables.Zero))
                {
                    skipped++;
                    continue;
                }

                gaps.Add(skipped);
                skipped = 0;
            }

            starts[count++] = start;
        }

        CodeReader.ExchangeGaps(bits, [.. gaps]);
        return count;
    }

    /// <summary>The cheapest table for each context up to the last that is used, leaning to those of the square before.</summary>
    private static byte[] ChooseTables(Span<byte> contexts, Span<byte> symbols, ReadOnlySpan<int> runs, ReadOnlySpan<byte> before)
    {
        const int ChangeCost = 4 * 64;
        int stride = runs.Length * Run < SampledCountMin ? 1 : SampleStride, phase = 0;
        Span<int> counts = stackalloc int[Count * SymbolTables.Symbols], costs = stackalloc int[SymbolTables.Count];
        foreach (int start in runs)
        {
            for (; phase < Run; phase += stride)
            {
                counts[(contexts[start + phase] * SymbolTables.Symbols) + symbols[start + phase]]++;
            }

            phase -= Run;
        }

        byte[] chosen = before[..((counts.LastIndexOfAnyExcept(0) / SymbolTables.Symbols) + 1)].ToArray();
        var totals = MemoryMarshal.Cast<int, Vector<int>>(costs);
        var known = MemoryMarshal.Cast<int, Vector<int>>(SymbolTables.Costs.AsSpan());
        for (int context = 0; context < chosen.Length; context++)
        {
            costs.Fill(ChangeCost);
            costs[before[context]] = 0;
            var own = counts.Slice(context * SymbolTables.Symbols, SymbolTables.Symbols);
            for (int magnitude = 0; magnitude <= SymbolTables.Zero; magnitude++)
            {
                int count = own[SymbolTables.Zero - magnitude];
                count += magnitude is 0 or SymbolTables.Zero ? 0 : own[SymbolTables.Zero + magnitude];
                for (int i = 0; count > 0 && i < totals.Length; i++)
                {
                    totals[i] += known[(magnitude * totals.Length) + i] * (count * stride);
                }
            }

            chosen[context] = (byte)costs.IndexOf((int)Planes.Numbers.Range<int>(costs).Min);
        }

        return chosen;
    }

    /// <summary>Also turns the contexts into their tables.</summary>
    private static void WriteEscapes(
        BitChannel bits, Span<byte> tables, Span<byte> contexts, ReadOnlySpan<int> codes, Span<byte> symbols, Span<int> runs)
    {
        Span<byte> limits = stackalloc byte[Count];
        for (int context = 0; context < Count; context++)
        {
            limits[context] = SymbolTables.Limits[tables[context]];
        }

        Vector128<byte> allTables = Vector128.Create<byte>(tables), allLimits = Vector128.Create<byte>(limits);
        foreach (int start in runs)
        {
            var own = Vector128.LoadUnsafe(ref contexts[start]);
            var signed = Vector128.LoadUnsafe(ref symbols[start]).AsSByte() - Vector128.Create((sbyte)SymbolTables.Zero);
            BytePicks.Pick(allTables, own).StoreUnsafe(ref contexts[start]);
            var isPast = Vector128.GreaterThan(Vector128.Abs(signed), BytePicks.Pick(allLimits, own).AsSByte());
            for (uint escapes = isPast.ExtractMostSignificantBits(); escapes != 0; escapes &= escapes - 1)
            {
                int at = start + BitOperations.TrailingZeroCount(escapes);
                SymbolTables.Escaped(bits, contexts[at], codes[at]);
            }
        }
    }

    /// <summary>ANS is last in, first out, so this goes backwards. Four states take turns, so their steps overlap.</summary>
    private static unsafe void Encode(ByteWriter streams, Span<byte> tables, Span<byte> symbols, ReadOnlySpan<int> runs)
    {
        using var buffer = new Scratch<byte>(StreamBytesMax);
        var stream = buffer.Span;
        int a = SymbolTables.States, b = a, c = a, d = a, end = stream.Length, count = 0;
        ulong waiting = 0;
        fixed (byte* allTables = tables, allSymbols = symbols)
        fixed (SymbolTables.Transition* encoding = SymbolTables.Encoding)
        fixed (ushort* next = SymbolTables.NextStates)
        {
            for (int run = runs.Length - 1; run >= 0; run--)
            {
                for (nint first = runs[run], i = first + Run - 4; i >= first; i -= 4)
                {
                    d = Put(d, encoding + Entry(allTables[i + 3], allSymbols[i + 3]), next, ref waiting, ref count);
                    c = Put(c, encoding + Entry(allTables[i + 2], allSymbols[i + 2]), next, ref waiting, ref count);
                    b = Put(b, encoding + Entry(allTables[i + 1], allSymbols[i + 1]), next, ref waiting, ref count);
                    a = Put(a, encoding + Entry(allTables[i], allSymbols[i]), next, ref waiting, ref count);
                    BinaryPrimitives.WriteUInt64LittleEndian(stream[(end - 8)..], waiting << -count);
                    (end, count) = (end - (count >> 3), count & 7);
                }
            }
        }

        foreach (int state in (ReadOnlySpan<int>)[d, c, b, a])
        {
            waiting = (waiting << SymbolTables.StateBits) | (uint)(state - SymbolTables.States);
            count += SymbolTables.StateBits;
        }

        // The lowest set bit tells the reader where the stream starts.
        BinaryPrimitives.WriteUInt64LittleEndian(stream[(end - 8)..], ((waiting << 1) | 1) << -(count + 1));
        streams.Block(stream[(end - ((count + 8) >> 3))..]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nuint Entry(nuint table, nuint symbol) => (table * SymbolTables.Symbols) + symbol;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe int Put(int state, SymbolTables.Transition* step, ushort* next, ref ulong waiting, ref int count)
    {
        int bits = (state + step->BitsBias) >> 16, kept = state >> bits;
        waiting = (waiting << bits) | (uint)(state - (kept << bits));
        count += bits;
        return next[step->Start + kept];
    }
}
