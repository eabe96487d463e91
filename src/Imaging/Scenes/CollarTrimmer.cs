using TileEngine.Formats.Reading;

namespace TileEngine.Imaging.Scenes;

/// <summary>
/// Lossy compression smears a scene into the nodata collar around it, which leaves a rim of pixels that are nearly the nodata
/// value and yet count as data. This reader empties them, with the first pixel of the scene itself.
/// </summary>
/// <param name="file">Is read with a margin, and is not disposed of here.</param>
internal sealed class CollarTrimmer(IRasterReader file) : IRasterReader
{
    /// <summary>The smear stays within a JPEG block, which is at most 16 pixels wide.</summary>
    private const int Reach = 18;

    /// <summary>How far from nodata the smear takes a sample, as a share of the type's range.</summary>
    private const double SmearShare = 0.22;

    public RasterInfo Info => file.Info;

    public static bool IsNeededFor(RasterInfo info) => info is { IsLossy: true, NoData: not null, Type: SampleType.UInt8 };

    public Raster Read(int x, int y, int width, int height)
    {
        // With this margin a pixel's fate does not depend on the window that it is read in.
        var window = new PixelRect(x, y, width, height).Inflate(Reach + 2).Intersect(new PixelRect(0, 0, Info.Width, Info.Height));
        using var pixels = file.Read((int)window.X, (int)window.Y, (int)window.Width, (int)window.Height);
        if (!pixels.IsOpaque && !pixels.IsTransparent)
        {
            Trim(pixels);
        }

        var result = new Raster(width, height, pixels.Bands, pixels.Type);
        result.Paste(pixels, window.X - x, window.Y - y);
        return result;
    }

    public void Dispose()
    {
    }

    /// <summary>A lone pixel that happens to equal nodata, in a shadow, is no collar.</summary>
    private static bool IsInCollar(ReadOnlySpan<float> coverage, int width, int index)
    {
        for (int neighbour = 0; neighbour < 9; neighbour++)
        {
            if (coverage[index + (((neighbour / 3) - 1) * width) + (neighbour % 3) - 1] > 0)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Spreads out from the collar a ring at a time, and stops at each pixel that is clearly the scene's.</summary>
    private void Trim(Raster pixels)
    {
        var (width, height) = (pixels.Width, pixels.Height);
        var coverage = pixels.Coverage;
        var reached = new bool[coverage.Length];
        List<int> ring = [], next = [];
        for (int y = 1; y < height - 1; y++)
        {
            for (int i = (y * width) + 1; i < ((y + 1) * width) - 1; i++)
            {
                if (reached[i] = coverage[i] == 0 && IsInCollar(coverage, width, i))
                {
                    ring.Add(i);
                }
            }
        }

        for (int step = 0; step < Reach; step++, (ring, next) = (next, []))
        {
            foreach (int from in ring)
            {
                for (int neighbour = 0; neighbour < 9; neighbour++)
                {
                    int u = (from % width) + (neighbour % 3) - 1, v = (from / width) + (neighbour / 3) - 1, to = (v * width) + u;
                    if ((uint)u < width && (uint)v < height && !reached[to])
                    {
                        (reached[to], coverage[to]) = (true, 0);
                        if (IsNearlyNoData(pixels.Bytes.Slice(to * pixels.Bands, pixels.Bands)))
                        {
                            next.Add(to);
                        }
                    }
                }
            }
        }
    }

    private bool IsNearlyNoData(ReadOnlySpan<byte> pixel)
    {
        double noData = Info.NoData!.Value, smear = SmearShare * byte.MaxValue;
        return !pixel.ContainsAnyExceptInRange(byte.CreateSaturating(noData - smear), byte.CreateSaturating(noData + smear));
    }
}
