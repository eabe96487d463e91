using TileEngine.Imaging.Scenes;

namespace TileEngine.Mosaic.Tests;

/// <summary>A scene given by formulas. Where <c>covers</c> is false its samples are rubbish, which must never show.</summary>
internal sealed class MemoryScene : IScene
{
    private readonly Raster pixels;
    private long pixelsRead;

    public MemoryScene(
        PixelRect area, Func<long, long, int, double> value, Func<long, long, bool>? covers = null,
        SampleType type = SampleType.Float32, int bands = 1, int level = 0)
    {
        (Area, Level, pixels) = (area, level, new Raster((int)area.Width, (int)area.Height, bands, type));
        var row = new double[area.Width * bands];
        for (int y = 0; y < area.Height; y++)
        {
            for (int x = 0; x < area.Width; x++)
            {
                bool isCovered = covers?.Invoke(area.X + x, area.Y + y) ?? true;
                for (int band = 0; band < bands; band++)
                {
                    row[(x * bands) + band] = isCovered ? value(area.X + x, area.Y + y, band) : 77;
                }

                if (!isCovered)
                {
                    pixels.EnsureCoverage()[(y * pixels.Width) + x] = 0;
                }
            }

            pixels.Write(y * row.Length, 1, row);
        }
    }

    public string Name => "memory";

    public int Level { get; }

    public PixelRect Area { get; }

    public int Bands => pixels.Bands;

    public SampleType Type => pixels.Type;

    public long PixelsRead => pixelsRead;

    /// <summary>A square turned about its middle, and shrunk to fit the rectangle.</summary>
    public static Func<long, long, bool> Tilted(PixelRect area, double angle) => (x, y) =>
    {
        double u = (x - area.X + 0.5) / area.Width - 0.5, v = (y - area.Y + 0.5) / area.Height - 0.5;
        var (sin, cos) = Math.SinCos(angle);
        return Math.Max(Math.Abs((u * cos) + (v * sin)), Math.Abs((v * cos) - (u * sin))) < 0.5 / (Math.Abs(sin) + cos);
    };

    /// <summary>Takes one band out of some pixels, and leaves a marker there.</summary>
    public MemoryScene WithGaps(int band, Func<long, long, bool> isGap)
    {
        foreach (var (index, _) in Area.Cells().Index().Where(pixel => isGap(pixel.Item.X, pixel.Item.Y)))
        {
            pixels.EnsureGaps()[(index * Bands) + band] = true;
            pixels.Write((index * Bands) + band, 1, [0]);
        }

        return this;
    }

    public bool Covers(long x, long y) =>
        Area.Contains(new PixelRect(x, y, 1, 1)) && pixels.CoverageAt((int)(x - Area.X), (int)(y - Area.Y)) > 0;

    public double At(long x, long y, int band = 0) => pixels.SampleAt((int)(x - Area.X), (int)(y - Area.Y), band);

    public Raster Read(PixelRect area)
    {
        Interlocked.Add(ref pixelsRead, area.Width * area.Height);
        var result = Raster.Transparent((int)area.Width, (int)area.Height, Bands, Type);
        result.Paste(pixels, Area.X - area.X, Area.Y - area.Y);
        return result;
    }
}

internal static class Pictures
{
    /// <summary>Between 0.15 and 0.75, with structure at every scale down to noise from pixel to pixel.</summary>
    public static double Ground(long x, long y, int band = 0) =>
        0.45 + (0.12 * Wave((x * 7) + (y * 3) + (band * 200))) + (0.08 * Wave((x * 23) - (y * 37)))
        + (0.06 * Wave((x * 101) + (band * 300)) * Wave(y * 83)) + (0.04 * Noise(x, y, band));

    public static bool Holds(this PixelRect area, long x, long y) => area.Contains(new PixelRect(x, y, 1, 1));

    /// <summary>From -1 to 1.</summary>
    public static double Noise(long x, long y, int seed)
    {
        ulong hash = unchecked((ulong)((x * 73856093) ^ (y * 19349663) ^ (seed * 83492791L)) * 0x9E3779B97F4A7C15);
        return (((hash ^ (hash >> 29)) * 0xBF58476D1CE4E5B9 >> 40) / (double)(1 << 23)) - 1;
    }

    private static readonly double[] Sines = [.. Enumerable.Range(0, 2048).Select(i => Math.Sin(i * Math.PI / 1024))];

    private static double Wave(long phase) => Sines[phase & 2047];
}
