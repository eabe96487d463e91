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

    /// <summary>How far from nodata compression takes a sample in the smear, and in the plain collar.</summary>
    private const int Smear = 56, Rounding = 2;

    public RasterInfo Info => file.Info;

    public static bool IsNeededFor(RasterInfo info) => info is { IsLossy: true, NoData: >= 0 and <= 255, Type: SampleType.UInt8 };

    public Raster Read(int x, int y, int width, int height)
    {
        // With this margin a pixel's fate does not depend on the window that it is read in.
        var whole = new PixelRect(0, 0, Info.Width, Info.Height);
        var window = new PixelRect(x, y, width, height).Inflate(Reach + 2).Intersect(whole);
        using var pixels = file.Read((int)window.X, (int)window.Y, (int)window.Width, (int)window.Height);
        if (!pixels.IsTransparent && pixels.Bytes.ContainsAnyInRange(NoDataPlus(-Rounding), NoDataPlus(Rounding)))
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
    private static bool IsInCollar(bool[] isBlank, int width, int index)
    {
        for (int neighbour = 0; neighbour < 9; neighbour++)
        {
            if (!isBlank[index + (((neighbour / 3) - 1) * width) + (neighbour % 3) - 1])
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
        var coverage = pixels.EnsureCoverage();
        bool[] reached = new bool[coverage.Length], isBlank = new bool[coverage.Length];
        for (int i = 0; i < isBlank.Length; i++)
        {
            isBlank[i] = coverage[i] == 0 || IsNearNoData(pixels, i, Rounding);
        }

        List<int> ring = [], next = [];
        for (int y = 1; y < height - 1; y++)
        {
            for (int i = (y * width) + 1; i < ((y + 1) * width) - 1; i++)
            {
                if (reached[i] = isBlank[i] && IsInCollar(isBlank, width, i))
                {
                    coverage[i] = 0;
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
                        if (isBlank[to] || IsNearNoData(pixels, to, Smear))
                        {
                            next.Add(to);
                        }
                    }
                }
            }
        }
    }

    private bool IsNearNoData(Raster pixels, int index, int distance)
    {
        var samples = pixels.Bytes.Slice(index * pixels.Bands, pixels.Bands);
        return !samples.ContainsAnyExceptInRange(NoDataPlus(-distance), NoDataPlus(distance));
    }

    private byte NoDataPlus(int distance) => byte.CreateSaturating(Info.NoData!.Value + distance);
}
