using TileEngine.Formats.Geo.Warping;

namespace TileEngine.Imaging.Spheres;

/// <summary>Prepares the 8-bit picture of an equirectangular image for being sampled in every direction.</summary>
internal static class SphereSource
{
    /// <summary>Reached within two degrees of a pole. It also covers what a kernel reads past the join.</summary>
    private const int ReachMax = 15;

    /// <summary>Lets a full turn be read past its left and right edges, where it starts again.</summary>
    public static PixelSource Wrapped(this PixelSource turn)
    {
        var area = turn.Area;
        return turn with { Area = area with { X = area.X - ReachMax, Width = area.Width + (2 * ReachMax) }, Read = Read };

        Raster Read(PixelRect window)
        {
            if (area.Contains(window))
            {
                return turn.Read(window);
            }

            var pixels = new Raster((int)window.Width, (int)window.Height, turn.Bands, turn.Type);
            for (long x = window.X; x < window.Right;)
            {
                long column = area.X + ((((x - area.X) % area.Width) + area.Width) % area.Width);
                using var part = turn.Read(window with { X = column, Width = Math.Min(window.Right - x, area.Right - column) });
                pixels.Paste(part, x - window.X, 0);
                x += part.Width;
            }

            return pixels;
        }
    }

    /// <summary>
    /// Near a pole, one pixel of a cube's face spans many of a row, and would sparkle if it took only one. So those rows are
    /// averaged along their length, over about the tangent of their latitude.
    /// </summary>
    /// <param name="source">The picture.</param>
    /// <param name="zenith">The row of the sphere's top edge.</param>
    /// <param name="height">The rows from there to its bottom edge.</param>
    public static PixelSource SmoothedAtPoles(this PixelSource source, double zenith, double height)
    {
        return source with { Read = Read };

        int ReachAt(long row)
        {
            double span = Math.Abs(Math.Tan(Math.PI * (0.5 - Math.Clamp((row + 0.5 - zenith) / height, 0, 1))));
            return (int)Math.Clamp((span - 1) / 2, 0, ReachMax);
        }

        Raster Read(PixelRect window)
        {
            int reach = Math.Max(ReachAt(window.Y), ReachAt(window.Bottom - 1));
            if (reach == 0)
            {
                return source.Read(window);
            }

            var around = (window with { X = window.X - reach, Width = window.Width + (2 * reach) }).Intersect(source.Area);
            using var sharp = source.Read(around);
            var pixels = new Raster((int)window.Width, (int)window.Height, source.Bands, source.Type);
            pixels.Paste(sharp, around.X - window.X, 0);
            for (int y = 0; y < pixels.Height; y++)
            {
                AverageRow(sharp, y, ReachAt(window.Y + y), (int)(window.X - around.X), pixels.Row(y));
            }

            return pixels;
        }
    }

    /// <summary>Each pixel counts by its coverage, in whole numbers, so that no sum depends on the window.</summary>
    private static void AverageRow(Raster sharp, int y, int reach, int first, Span<byte> means)
    {
        ReadOnlySpan<byte> samples = sharp.Row(y);
        ReadOnlySpan<float> coverage = sharp.Coverage.IsEmpty ? default : sharp.Coverage.Slice(y * sharp.Width, sharp.Width);
        for (int band = 0, bands = sharp.Bands; band < bands && reach > 0; band++)
        {
            var (sum, total, start, end) = (0, 0, Math.Max(0, first - reach), Math.Max(0, first - reach));
            for (int x = first, at = band; at < means.Length; x++, at += bands)
            {
                for (; end <= x + reach && end < sharp.Width; end++)
                {
                    int weight = WeightOf(coverage, end);
                    (sum, total) = (sum + (weight * samples[(end * bands) + band]), total + weight);
                }

                for (; start < x - reach; start++)
                {
                    int weight = WeightOf(coverage, start);
                    (sum, total) = (sum - (weight * samples[(start * bands) + band]), total - weight);
                }

                means[at] = total > 0 ? (byte)((sum + (total / 2)) / total) : means[at];
            }
        }

        static int WeightOf(ReadOnlySpan<float> coverage, int x) => coverage.IsEmpty ? 1 : (int)(coverage[x] * 1024);
    }
}
