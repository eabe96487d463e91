using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using TileEngine.Storage;
using static TileEngine.Canvas.Pages.Lossy.CodeContexts;

namespace TileEngine.Canvas.Pages.Lossy;

/// <summary>Decodes what <see cref="CodeWriter"/> wrote.</summary>
internal static class CodeReader
{
    /// <summary>More than a row can take, so that the position need be checked only between rows.</summary>
    private const int PaddingBytes = (Side * SymbolTables.StateBits / 8) + 16;

    private const int StreamBytesMax = (Square * SymbolTables.StateBits / 8) + 8;

    public static void Read(ref ByteReader streams, BitChannel bits, Span<int> codes)
    {
        using var model = new CodeContexts();
        using var padded = new Scratch<byte>(StreamBytesMax + PaddingBytes);
        Span<byte> tables = stackalloc byte[Count];
        StartTables(tables);
        for (int index = 0; index < codes.Length / Square; index++)
        {
            var square = codes.Slice(index * Square, Square);
            if (!bits.Flag(false))
            {
                square.Clear();
                model.NoteEmpty(index);
                continue;
            }

            int[] gaps = ExchangeGaps(bits, []);
            ExchangeTables(bits, [], tables);
            var stream = streams.Block();
            ByteReader.Require(stream is [not 0, ..] && stream.Length <= StreamBytesMax, "a stream of codes is malformed");
            stream.CopyTo(padded.Span);
            padded.Span.Slice(stream.Length, PaddingBytes).Clear();
            ReadSquare(new Decoder(padded.Array, stream.Length, gaps), bits, tables, model, index, square);
        }
    }

    /// <summary>What the first square's tables are told as differences from.</summary>
    public static void StartTables(Span<byte> tables)
    {
        for (int context = 0; context < Count; context++)
        {
            tables[context] = (byte)(8 + (3 * context));
        }
    }

    /// <summary>Writes or reads the tables of the first contexts. The others stay those of the square before.</summary>
    public static void ExchangeTables(BitChannel bits, ReadOnlySpan<byte> chosen, Span<byte> tables)
    {
        int count = (int)bits.Bits(chosen.Length - 1, 4) + 1;
        for (int context = 0; context < count; context++)
        {
            long table = tables[context] + bits.Signed(chosen.IsEmpty ? 0 : chosen[context] - tables[context], order: 1);
            ByteReader.Require(table is >= 0 and < SymbolTables.Count, "a table of codes does not exist");
            tables[context] = (byte)table;
        }
    }

    /// <summary>Writes or reads, for each quiet run that has codes, how many without any come before it.</summary>
    public static int[] ExchangeGaps(BitChannel bits, int[] gaps)
    {
        Array.Resize(ref gaps, bits.Count(gaps.Length, Square / Run));
        for (int i = 0, recent = 0; i < gaps.Length; i++)
        {
            gaps[i] = bits.Count(gaps[i], Square / Run, BitOperations.Log2((uint)recent / 6));
            recent += gaps[i] - (recent / 4);
        }

        return gaps;
    }

    private static void ReadSquare(
        Decoder decoder, BitChannel bits, scoped Span<byte> tables, CodeContexts model, int index, Span<int> square)
    {
        Span<byte> contexts = stackalloc byte[Side], symbols = stackalloc byte[Side];
        for (int y = 0; y < Side; y++)
        {
            var codes = square.Slice(y * Side, Side);
            model.Find(index, y, contexts);
            decoder.ReadRow(Vector128.Create<byte>(tables), contexts, symbols);
            ToCodes(symbols, codes);
            for (int x = symbols.IndexOf((byte)0); x >= 0; x = symbols.IndexOf((byte)0))
            {
                (codes[x], symbols[x]) = (SymbolTables.Escaped(bits, contexts[x], 0), SymbolTables.Zero);
            }

            model.Note(index, y, codes);
        }

        ByteReader.Require(decoder.IsFinished, "a stream of codes does not end as it should");
    }

    private static void ToCodes(ReadOnlySpan<byte> symbols, Span<int> codes)
    {
        var from = MemoryMarshal.Cast<byte, Vector<sbyte>>(symbols);
        var to = MemoryMarshal.Cast<int, Vector<int>>(codes);
        for (int i = 0; i < from.Length; i++)
        {
            Vector.Widen(from[i] - new Vector<sbyte>(SymbolTables.Zero), out var low, out var high);
            Vector.Widen(low, out to[4 * i], out to[(4 * i) + 1]);
            Vector.Widen(high, out to[(4 * i) + 2], out to[(4 * i) + 3]);
        }
    }

    /// <summary>Any bits lead from a state to a state, so only the position in the stream needs a check.</summary>
    private struct Decoder
    {
        private readonly byte[] stream;
        private readonly int bitCount;
        private readonly int[] gaps;
        private (uint A, uint B, uint C, uint D) states;
        private int position, gap, skipped;

        public Decoder(byte[] stream, int length, int[] gaps)
        {
            const int Bits = SymbolTables.StateBits, Mask = SymbolTables.States - 1;
            (this.stream, bitCount, this.gaps) = (stream, 8 * length, gaps);
            position = BitOperations.TrailingZeroCount(stream[0]) + 1;
            ulong first = BitConverter.ToUInt64(stream) >> position;
            states = ((uint)first & Mask, (uint)(first >> Bits) & Mask, (uint)(first >> (2 * Bits)) & Mask,
                (uint)(first >> (3 * Bits)) & Mask);
            position += 4 * Bits;
        }

        public readonly bool IsFinished => position == bitCount && states == default && gap == gaps.Length;

        /// <summary>Also turns the contexts into their tables.</summary>
        public unsafe void ReadRow(Vector128<byte> tables, Span<byte> contexts, Span<byte> symbols)
        {
            ByteReader.Require(position <= bitCount, "a stream of codes ends too soon");
            var (a, b, c, d) = states;
            nuint at = (nuint)position;
            fixed (byte* bytes = stream, chosen = contexts, result = symbols)
            fixed (uint* decoding = SymbolTables.Decoding)
            {
                for (nuint x = 0; x < Side;)
                {
                    if (IsQuiet(ref chosen[x]) && SkipsRun())
                    {
                        Vector128.Create((byte)SymbolTables.Zero).Store(result + x);
                        x += Run;
                        continue;
                    }

                    BytePicks.Pick(tables, Vector128.Load(chosen + x)).Store(chosen + x);
                    do
                    {
                        ulong next = Unsafe.ReadUnaligned<ulong>(bytes + (at >> 3)) >> (int)(at & 7);
                        a = Take(decoding[((uint)chosen[x] << SymbolTables.StateBits) + a], result + x, ref next, ref at);
                        b = Take(decoding[((uint)chosen[x + 1] << SymbolTables.StateBits) + b], result + x + 1, ref next, ref at);
                        c = Take(decoding[((uint)chosen[x + 2] << SymbolTables.StateBits) + c], result + x + 2, ref next, ref at);
                        d = Take(decoding[((uint)chosen[x + 3] << SymbolTables.StateBits) + d], result + x + 3, ref next, ref at);
                        x += 4;
                    }
                    while (x % Run != 0);
                }
            }

            (states, position) = ((a, b, c, d), (int)at);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static unsafe uint Take(uint entry, byte* symbol, ref ulong next, ref nuint at)
        {
            uint state = (entry >> 16) + ((uint)next & ~(uint.MaxValue << (int)entry));
            *symbol = (byte)(entry >> 8);
            next >>= (int)entry;
            at += (byte)entry;
            return state;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private bool SkipsRun()
        {
            if (gap == gaps.Length || skipped++ < gaps[gap])
            {
                return true;
            }

            (gap, skipped) = (gap + 1, 0);
            return false;
        }
    }
}
