using System.Numerics;
using System.Runtime.InteropServices;
using TileEngine.Storage;

namespace TileEngine.Canvas.Pages;

/// <summary>
/// Writes or reads the whole-number coefficients of a page, band after band, each predicted from the two before.
/// </summary>
/// <typeparam name="T">short or int.</typeparam>
internal sealed class CoefficientCoder<T> : IDisposable where T : unmanaged, IBinaryInteger<T>
{
    private readonly int length;
    private readonly int width;
    private readonly Scratch<T> bands;
    private int count;

    /// <param name="length">The coefficients of one band: whole groups of <see cref="RiceCoder"/>.</param>
    /// <param name="width">The length of their rows.</param>
    public CoefficientCoder(int length, int width) =>
        (this.length, this.width, bands) = (length, width, new Scratch<T>(3 * length));

    /// <summary>Where to put the band for the next <see cref="Write"/>.</summary>
    public Span<T> Next => Band(0);

    public void Write(ByteWriter writer)
    {
        var predictor = count == 0 ? default : BandPredictor.Fit<T>(Next, Band(1), Band(Math.Min(count, 2)));
        writer.Byte((byte)predictor.Last);
        writer.Byte((byte)predictor.BeforeLast);
        using var codes = new Scratch<T>(length);
        predictor.Subtract<T>(Next, Band(1), Band(2), codes.Span);
        count++;
        if (typeof(T) == typeof(short))
        {
            CodeRun.Write(writer, MemoryMarshal.Cast<T, ushort>(codes.Span), width);
            return;
        }

        using var halves = new Scratch<ushort>(2 * length);
        SplitHalves(MemoryMarshal.Cast<T, uint>(codes.Span), halves.Span);
        CodeRun.Write(writer, halves.Span[..length], width);
        CodeRun.Write(writer, halves.Span[length..], width);
    }

    /// <summary>The next band, valid until two more have been read.</summary>
    public Span<T> Read(scoped ref ByteReader reader)
    {
        var predictor = new BandPredictor((sbyte)reader.Byte(), (sbyte)reader.Byte());
        bool hasItsSources = (count > 0 || predictor.Last == 0) && (count > 1 || predictor.BeforeLast == 0);
        ByteReader.Require(hasItsSources, "a band is predicted from none");
        var band = Next;
        if (typeof(T) == typeof(short))
        {
            CodeRun.Read(ref reader, MemoryMarshal.Cast<T, ushort>(band), width);
        }
        else
        {
            using var halves = new Scratch<ushort>(2 * length);
            CodeRun.Read(ref reader, halves.Span[..length], width);
            bool areSmall = CodeRun.TrySkipZeros(ref reader);
            if (!areSmall)
            {
                CodeRun.Read(ref reader, halves.Span[length..], width);
            }

            JoinHalves(halves.Span[..length], areSmall ? [] : halves.Span[length..], MemoryMarshal.Cast<T, uint>(band));
        }

        predictor.Restore<T>(band, Band(1), Band(2));
        count++;
        return band;
    }

    /// <summary>Passes over the next band, which no band that is read may need, and says how it is predicted.</summary>
    public BandPredictor Skip(scoped ref ByteReader reader)
    {
        var predictor = new BandPredictor((sbyte)reader.Byte(), (sbyte)reader.Byte());
        for (int runs = typeof(T) == typeof(short) ? 1 : 2; runs > 0; runs--)
        {
            CodeRun.Skip(ref reader, length);
        }

        count++;
        return predictor;
    }

    public void Dispose() => bands.Dispose();

    private static void SplitHalves(ReadOnlySpan<uint> codes, Span<ushort> halves)
    {
        for (int i = 0; i < codes.Length; i += Vector<ushort>.Count)
        {
            Vector<uint> a = Vector.LoadUnsafe(in codes[i]), b = Vector.LoadUnsafe(in codes[i + Vector<uint>.Count]);
            Vector.Narrow(a, b).StoreUnsafe(ref halves[i]);
            Vector.Narrow(a >> 16, b >> 16).StoreUnsafe(ref halves[codes.Length + i]);
        }
    }

    /// <summary>High halves that are all zero may be left out.</summary>
    private static void JoinHalves(ReadOnlySpan<ushort> lowHalves, ReadOnlySpan<ushort> highHalves, Span<uint> codes)
    {
        var lows = MemoryMarshal.Cast<ushort, Vector<ushort>>(lowHalves);
        var highs = MemoryMarshal.Cast<ushort, Vector<ushort>>(highHalves);
        var to = MemoryMarshal.Cast<uint, Vector<uint>>(codes);
        for (int i = 0; i < lows.Length; i++)
        {
            Vector<ushort> low = lows[i], high = i < highs.Length ? highs[i] : default;
            to[2 * i] = Vector.WidenLower(low) | (Vector.WidenLower(high) << 16);
            to[(2 * i) + 1] = Vector.WidenUpper(low) | (Vector.WidenUpper(high) << 16);
        }
    }

    private Span<T> Band(int back) => bands.Span.Slice((count + 3 - back) % 3 * length, length);
}
