using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using TileEngine.Canvas.Planes;
using TileEngine.Storage;

namespace TileEngine.Canvas.Pages;

/// <summary>
/// Writes or reads one band of a tile, bit for bit. Its samples are counted as whole numbers in some <see cref="SampleForm"/>,
/// and each is predicted from its neighbours. Samples that the form cannot count are listed apart. They, and the pixels that
/// are not covered, are holes: each takes a number between its neighbours', so that predictions beside it stay near.
/// </summary>
internal static class SampleCoder
{
    private const int Side = PixelRect.TileSize, Length = Side * Side;
    private const byte Constant = 0;

    /// <summary>The bytes are the same with vectors and without.</summary>
    public static void Write(ByteWriter writer, Plane samples, Plane coverage, bool usesVectors = true)
    {
        using var band = new ByteWriter(samples.IsConstant ? 16 : 4 * Length);
        if (samples.IsConstant)
        {
            band.Byte(Constant);
            band.Double(samples.Value);
        }
        else
        {
            WriteVarying(band, samples.As<double>(Length), coverage, usesVectors && Vector128.IsHardwareAccelerated);
        }

        writer.Block(band.Written);
    }

    /// <summary>A band that is not wanted is passed over, and comes back as zero.</summary>
    public static Plane Read(ref ByteReader reader, Plane coverage, bool isWanted)
    {
        var band = new ByteReader(reader.Block());
        if (!isWanted)
        {
            return Plane.Zero;
        }

        if (band.Rest.StartsWith(Constant))
        {
            band.Byte();
            return Plane.Constant(band.Double());
        }

        var scheme = SampleScheme.Read(ref band);
        double[] samples = Plane.Allocate<double>(Length);
        using var holes = new Scratch<bool>(Length);
        MarkUncovered(coverage, samples, holes.Span);
        ListedSamples.Read(ref band, samples, holes.Span);
        using var codes = new Scratch<ulong>(Length);
        WideCodes.Read(ref band, codes.Span, holes.Span);
        var rows = new Rows(stackalloc long[Rows.Room], scheme.First);
        for (int start = 0; start < Length; start += Side, rows.Advance())
        {
            var row = codes.Span.Slice(start, Side);
            if (holes.Span.Slice(start, Side).Contains(true))
            {
                RestoreRow(row, holes.Span.Slice(start, Side), scheme, rows, samples.AsSpan(start, Side));
            }
            else
            {
                scheme.Predictor.Restore(row, rows.Above, rows.TwoAbove, rows.Own[1..^1]);
                scheme.Form.ToSamples(rows.Own[1..^1], samples.AsSpan(start, Side));
            }
        }

        return new Plane(samples, Side);
    }

    /// <summary>0, -1, 1, -2 become 0, 1, 2, 3.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Fold(long error) => (ulong)((error << 1) ^ (error >> 63));

    private static void MarkUncovered(Plane coverage, double[] samples, Span<bool> holes)
    {
        holes.Clear();
        PlaneView covered = coverage;
        for (int i = coverage.Is(1) ? Length : 0; i < Length; i++)
        {
            (holes[i], samples[i]) = (!(covered[i] > 0), 0);
        }
    }

    private static void WriteVarying(ByteWriter writer, double[] samples, Plane coveragePlane, bool usesVectors)
    {
        PlaneView coverage = coveragePlane;
        bool isOpaque = coveragePlane.Is(1);
        var scheme = SampleScheme.Choose(samples, coverage);
        using var codes = new Scratch<ulong>(Length);
        using var holes = new Scratch<bool>(Length);
        using var listed = new ListedSamples();
        var rows = new Rows(stackalloc long[Rows.Room], scheme.First);
        for (int start = 0; start < Length; start += Side, rows.Advance())
        {
            bool mayBeWhole = usesVectors && (isOpaque || IsCovered(coverage, start));
            if (mayBeWhole && TryPredictWholeRow(samples.AsSpan(start, Side), scheme, rows, codes.Span.Slice(start, Side)))
            {
                holes.Span.Slice(start, Side).Clear();
            }
            else
            {
                PredictRow(samples, coverage, start, scheme, rows, codes.Span, holes.Span, listed);
            }
        }

        scheme.Write(writer);
        listed.Write(writer);
        WideCodes.Write(writer, codes.Span, holes.Span, usesVectors);
    }

    private static bool IsCovered(PlaneView coverage, int rowStart)
    {
        int x = 0;
        while (x < Side && coverage[rowStart + x] > 0)
        {
            x++;
        }

        return x == Side;
    }

    /// <summary>False if the row may have holes.</summary>
    private static bool TryPredictWholeRow(ReadOnlySpan<double> samples, SampleScheme scheme, Rows rows, Span<ulong> codes)
    {
        if (!scheme.Form.TryCountAll(samples, rows.Own[1..]))
        {
            return false;
        }

        long before = rows.Own[0] = rows.Above[0];
        codes[0] = Fold(rows.Own[1] - scheme.Predictor.Predict(rows.Around(0, before, before)));
        RowPredictor.Predict(scheme.Predictor, rows.Own, rows.Above, rows.TwoAbove, codes);
        return true;
    }

    private static void PredictRow(
        double[] samples, PlaneView coverage, int start, SampleScheme scheme, Rows rows, Span<ulong> codes, Span<bool> holes,
        ListedSamples listed)
    {
        var (form, predictor, _) = scheme;
        long west = rows.Above[0], westWest = west;
        for (int x = 0, at = start; x < Side; x++, at++)
        {
            var around = rows.Around(x, west, westWest);
            bool isCovered = coverage[at] > 0;
            westWest = west;
            if (isCovered && form.TryCount(samples[at], out west))
            {
                (codes[at], holes[at], rows.Own[x + 1]) = (Fold(west - predictor.Predict(around)), false, west);
                continue;
            }

            (codes[at], holes[at], rows.Own[x + 1], west) = (0, true, around.Between, around.Between);
            if (isCovered || BitConverter.DoubleToInt64Bits(samples[at]) != 0)
            {
                listed.Add(at, samples[at]);
            }
        }
    }

    private static void RestoreRow(Span<ulong> codes, Span<bool> holes, SampleScheme scheme, Rows rows, Span<double> samples)
    {
        var (form, predictor, _) = scheme;
        long west = rows.Above[0], westWest = west;
        for (int x = 0; x < codes.Length; x++)
        {
            var around = rows.Around(x, west, westWest);
            westWest = west;
            if (holes[x])
            {
                rows.Own[x + 1] = west = around.Between;
                continue;
            }

            rows.Own[x + 1] = west = predictor.Predict(around) + ((long)(codes[x] >> 1) ^ -(long)(codes[x] & 1));
            samples[x] = form.ToSample(west);
        }
    }

    /// <summary>The row being coded and the two above it, each with a copy of its end at either end.</summary>
    private ref struct Rows
    {
        public const int Room = 3 * (Side + 2);

        public Span<long> Own, Above, TwoAbove;

        public Rows(Span<long> room, long first)
        {
            room.Fill(first);
            Own = room[..(Side + 2)];
            Above = room.Slice(Side + 2, Side + 2);
            TwoAbove = room[^(Side + 2)..];
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly Neighbours Around(int x, long west, long westWest) =>
            new(west, Above[x + 1], Above[x], Above[x + 2], westWest, TwoAbove[x + 1]);

        public void Advance()
        {
            (Own[0], Own[^1]) = (Own[1], Own[^2]);
            var spare = TwoAbove;
            TwoAbove = Above;
            Above = Own;
            Own = spare;
        }
    }
}
