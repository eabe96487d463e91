using System.Runtime.CompilerServices;
using TileEngine.Imaging.Scenes;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Layers;

/// <summary>A scene in square cells. Each holds the share of it that is covered, then the mean of each band there.</summary>
internal sealed class Thumbnail(PixelRect cells, int bands)
{
    public PixelRect Cells => cells;

    public int Stride => bands + 1;

    public float[] Values { get; } = new float[checked((int)(cells.Width * cells.Height * (bands + 1)))];

    /// <summary>The share that is covered, then the means.</summary>
    public Span<float> At(long x, long y) => At((int)(((y - cells.Y) * cells.Width) + x - cells.X));

    public Span<float> At(int index) => Values.AsSpan(index * Stride, Stride);

    /// <summary>Reads the scene tile by tile. The cells are 2^bits pixels a side, at most a tile.</summary>
    public static Thumbnail Measure(IScene scene, PixelRect cells, int bits, int bands, SampleRange? range = null)
    {
        var thumbnail = new Thumbnail(cells, bands);
        var area = cells.Coarser(-bits).Intersect(scene.Area);
        foreach (var (x, y) in area.Tiles().Cells())
        {
            var part = PixelRect.OfTile(x, y).Intersect(area);
            using var pixels = scene.Read(part);
            if (pixels is not null)
            {
                thumbnail.Sum(pixels, part, bits, range);
            }
        }

        thumbnail.Divide(bits);
        return thumbnail;
    }

    /// <summary>The given cells of a grid that is 2^bits times as coarse.</summary>
    public Thumbnail Reduce(PixelRect coarseCells, int bits)
    {
        var coarse = new Thumbnail(coarseCells, bands);
        foreach (var (x, y) in coarseCells.Coarser(-bits).Intersect(cells).Cells())
        {
            Span<float> cell = At(x, y), sums = coarse.At(x >> Math.Min(bits, 63), y >> Math.Min(bits, 63));
            sums[0] += cell[0];
            RowMath.Add(cell[1..], cell[0], sums[1..]);
        }

        coarse.Divide(bits);
        return coarse;
    }

    private void Sum(Raster pixels, PixelRect area, int bits, SampleRange? range)
    {
        using Field row = new(pixels.Width * bands, 1), columns = Field.Filled(row.Width, 1);
        using Field weights = Field.Filled(pixels.Width, 1), ranks = new(pixels.Width, 1);
        using Field lows = Field.Filled(row.Width, 1, float.PositiveInfinity);
        using Field highs = Field.Filled(row.Width, 1, float.NegativeInfinity);
        Span<float> sums = columns.Values, covered = weights.Values;
        int opaqueRows = 0;
        for (int y = 0; y < pixels.Height; y++)
        {
            SampleRows.ToFloats(pixels.Row(y), pixels.Type, row.Values);
            var coverage = pixels.RanksInRow(y, ranks.Values);
            if (!coverage.IsEmpty && (coverage[0] != 1 || SampleRows.EndOfRun(coverage, 0) < coverage.Length))
            {
                BandGaps.Fill(pixels.GapsInRow(y), row.Values, float.NaN);
                Premultiply(row.Values, coverage, lows.Values, highs.Values);
                BandGaps.Fill(pixels.GapsInRow(y), row.Values, 0);
                RowMath.Add(coverage, 1, covered);
            }
            else
            {
                SampleRange.Widen(row.Values, lows.Values, highs.Values);
                opaqueRows++;
            }

            RowMath.Add(row.Values, 1, sums);
            if (y + 1 < pixels.Height && (area.Y + y + 1) >> bits == (area.Y + y) >> bits)
            {
                continue;
            }

            for (int x = 0; x < pixels.Width;)
            {
                long column = (area.X + x) >> bits;
                var cell = At(column, (area.Y + y) >> bits);
                int end = (int)Math.Min(pixels.Width, ((column + 1) << bits) - area.X);
                cell[0] = SumEvery(covered[x..end], 1) + (opaqueRows * (end - x));
                for (int band = 0; band < bands; band++)
                {
                    cell[1 + band] = SumEvery(sums[((x * bands) + band)..(end * bands)], bands);
                }

                x = end;
            }

            sums.Clear();
            covered.Clear();
            opaqueRows = 0;
        }

        range?.Include(lows.Values, highs.Values);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float SumEvery(ReadOnlySpan<float> values, int step)
    {
        float sum = 0;
        for (int i = 0; i < values.Length; i += step)
        {
            sum += values[i];
        }

        return sum;
    }

    private void Premultiply(Span<float> row, ReadOnlySpan<float> coverage, Span<float> lows, Span<float> highs)
    {
        for (int x = 0; x < coverage.Length;)
        {
            float share = coverage[x];
            int length = SampleRows.EndOfRun(coverage, x) - x;
            var samples = row.Slice(x * bands, length * bands);
            if (share == 0)
            {
                samples.Clear();
            }
            else
            {
                SampleRange.Widen(samples, lows[(x * bands)..], highs[(x * bands)..]);
                RowMath.Mix(samples, share, samples, 0, samples);
            }

            x += length;
        }
    }

    /// <summary>Turns sums into means. A cell with a sample that is no number does not count as whole.</summary>
    private void Divide(int bits)
    {
        float share = MathF.ScaleB(1, -2 * bits);
        for (int start = 0; start < Values.Length; start += Stride)
        {
            float weight = Values[start];
            Values[start] *= share;
            for (int i = start + 1; weight > 0 && i <= start + bands; i++)
            {
                if (!float.IsFinite(Values[i] /= weight))
                {
                    (Values[i], Values[start]) = (0, Math.Min(Values[start], 0.5f));
                }
            }
        }
    }
}
