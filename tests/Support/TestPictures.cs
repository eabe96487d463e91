namespace TileEngine.Support;

/// <summary>Seeded pixels for tests.</summary>
public static class TestPictures
{
    /// <summary>An equirectangular picture whose red, green and blue are the <see cref="Wave"/> of right, up and ahead.</summary>
    public static Raster Sphere(int width)
    {
        var pixels = new Raster(width, width / 2, 3, SampleType.UInt8);
        var bytes = pixels.Bytes;
        for (int i = 0; i < width * pixels.Height; i++)
        {
            var (sinYaw, cosYaw) = double.SinCosPi((2 * ((i % width) + 0.5) / width) - 1);
            var (up, level) = double.SinCosPi(0.5 - (((i / width) + 0.5) / pixels.Height));
            (bytes[3 * i], bytes[(3 * i) + 1], bytes[(3 * i) + 2]) = (Wave(level * sinYaw), Wave(up), Wave(level * cosYaw));
        }

        return pixels;
    }

    /// <summary>Steep enough that a picture which is out of place by a pixel or two is plainly wrong.</summary>
    public static byte Wave(double value) => (byte)Math.Round(128 + (100 * Math.Sin(9 * value)));

    /// <summary>Waves plus noise across the type's whole range, or ±1000 for floats; every band differs.</summary>
    public static Raster Photo(
        int width, int height, int seed, int bands = 3, SampleType type = SampleType.UInt8, double noise = 0.1)
    {
        var random = new Random(seed);
        var raster = new Raster(width, height, bands, type);
        var (min, max) = type.IsFloat() ? (-1000, 1000) : (type.MinValue(), type.MaxValue());
        double phase = random.NextDouble() * 7;
        var row = new double[width];
        for (int y = 0; y < height; y++)
        {
            for (int band = 0; band < bands; band++)
            {
                for (int x = 0; x < width; x++)
                {
                    double wave = 0.5 + (0.45 * Math.Sin((x / 23.0) + band + phase) * Math.Cos((y / 31.0) - phase));
                    row[x] = min + ((max - min) * (wave + (noise * (random.NextDouble() - 0.5))));
                }

                raster.Write((y * width * bands) + band, bands, row);
            }
        }

        return raster;
    }

    public static Raster WithCoverage(this Raster raster, Func<int, int, double> coverage)
    {
        var values = raster.EnsureCoverage();
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = (float)coverage(i % raster.Width, i / raster.Width);
        }

        return raster;
    }
}

/// <summary>A block of pixels as a tile source, with its top left at (x, y) of a level.</summary>
public sealed class RasterSource(Raster raster, long left = 0, long top = 0, int level = 0) : ITileSource
{
    public int Level => level;

    public PixelRect Area => new(left, top, raster.Width, raster.Height);

    public bool Touches(PixelRect area) => area.Intersects(Area);

    public Raster? ReadTile(long x, long y)
    {
        var tile = Raster.Transparent(PixelRect.TileSize, PixelRect.TileSize, raster.Bands, raster.Type);
        tile.Paste(raster, left - (x * PixelRect.TileSize), top - (y * PixelRect.TileSize));
        return tile;
    }
}
