using System.Numerics;
using System.Runtime.InteropServices;
using TileEngine.Canvas.Planes;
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

    private enum Packing : byte
    {
        Zeros,
        Rice,
        Zstd,
    }

    /// <summary>Where to put the band for the next <see cref="Write(ByteWriter)"/>.</summary>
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
            Write(writer, MemoryMarshal.Cast<T, ushort>(codes.Span));
            return;
        }

        using var halves = new Scratch<ushort>(2 * length);
        SplitHalves(MemoryMarshal.Cast<T, uint>(codes.Span), halves.Span);
        Write(writer, halves.Span[..length]);
        Write(writer, halves.Span[length..]);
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
            Read(ref reader, MemoryMarshal.Cast<T, ushort>(band));
        }
        else
        {
            using var halves = new Scratch<ushort>(2 * length);
            Read(ref reader, halves.Span[..length]);
            Read(ref reader, halves.Span[length..]);
            JoinHalves(halves.Span, MemoryMarshal.Cast<T, uint>(band));
        }

        predictor.Restore<T>(band, Band(1), Band(2));
        count++;
        return band;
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

    private static void JoinHalves(ReadOnlySpan<ushort> halves, Span<uint> codes)
    {
        for (int i = 0; i < codes.Length; i += Vector<ushort>.Count)
        {
            Vector<ushort> low = Vector.LoadUnsafe(in halves[i]), high = Vector.LoadUnsafe(in halves[codes.Length + i]);
            (Vector.WidenLower(low) | (Vector.WidenLower(high) << 16)).StoreUnsafe(ref codes[i]);
            (Vector.WidenUpper(low) | (Vector.WidenUpper(high) << 16)).StoreUnsafe(ref codes[i + Vector<uint>.Count]);
        }
    }

    /// <summary>
    /// Rice spends at least a bit on each value of a group that is not all zero, so drawings and masks go to zstd.
    /// </summary>
    private static bool IsRepetitive(ReadOnlySpan<ushort> codes)
    {
        const int Run = 8;
        const int RunsApart = 61;
        int busy = 0, repeats = 0;
        for (int i = 0; i <= codes.Length - Run; i += Run * RunsApart)
        {
            var run = codes.Slice(i, Run);
            for (int j = run.ContainsAnyExcept((ushort)0) ? 2 : Run; j < Run; j++, busy++)
            {
                repeats += run[j] == run[j - 2] ? 1 : 0;
            }
        }

        return busy < 24 || repeats * 5 > busy * 3;
    }

    private Span<T> Band(int back) => bands.Span.Slice((count + 3 - back) % 3 * length, length);

    private void Write(ByteWriter writer, ReadOnlySpan<ushort> codes)
    {
        var packing = !codes.ContainsAnyExcept((ushort)0) ? Packing.Zeros : IsRepetitive(codes) ? Packing.Zstd : Packing.Rice;
        writer.Byte((byte)packing);
        if (packing == Packing.Rice)
        {
            RiceCoder.Write(writer, codes, width);
        }
        else if (packing == Packing.Zstd)
        {
            Zstd.WriteTransposed(writer, MemoryMarshal.AsBytes(codes), sizeof(ushort));
        }
    }

    private void Read(ref ByteReader reader, scoped Span<ushort> codes)
    {
        switch ((Packing)reader.Byte())
        {
            case Packing.Zeros: codes.Clear(); break;
            case Packing.Rice: RiceCoder.Read(ref reader, codes, width); break;
            case Packing.Zstd: Zstd.ReadTransposed(ref reader, MemoryMarshal.AsBytes(codes), sizeof(ushort)); break;
            default: throw new InvalidDataException("a band has an unknown packing");
        }
    }
}
