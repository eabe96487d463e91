namespace TileEngine.Formats.Reading.Pixels;

/// <summary>Learns from an alpha channel's values what its tags do not tell.</summary>
internal sealed class AlphaSurvey(StoredImage image, Action<string> warn)
{
    private const long PixelsEnough = 1 << 22;

    private readonly Lock gate = new();
    private readonly Lazy<double> opaque = new(() => image.Type.IsFloat() && image.AlphaMayBeData ? FindFloatScale(image)
        : image.Type.IsFloat() ? 1 : image.FullScale);

    private long seen, full, partial;
    private bool settled = !image.AlphaMayBeData || image.Alpha != AlphaKind.Straight;

    /// <summary>The value that means opaque.</summary>
    public double Opaque => opaque.Value;

    /// <summary>True alpha is opaque over much of what it covers; an infrared band almost never is.</summary>
    public void Observe(Raster raster)
    {
        if (settled)
        {
            return;
        }

        int pixels = raster.Width * raster.Height, opaquePixels = raster.Coverage.IsEmpty ? pixels : raster.Coverage.Count(1f);
        int partialPixels = pixels - opaquePixels - raster.Coverage.Count(0f);
        lock (gate)
        {
            (seen, full, partial) = (seen + pixels, full + opaquePixels, partial + partialPixels);
            if (!settled && (seen >= (long)image.Width * image.Height || full + partial >= PixelsEnough))
            {
                settled = true;
                if (partial > 50 * full)
                {
                    warn($"band {image.Channels} is tagged alpha but is almost nowhere opaque; " +
                        "if it is data, such as infrared, use --alpha none");
                }
            }
        }
    }

    /// <summary>Float alpha runs to 1 from most programs, and to 255 from GDAL.</summary>
    private static double FindFloatScale(StoredImage image)
    {
        var bounds = new PixelRect(0, 0, image.Width, image.Height);
        foreach (var (x, y) in bounds.Tiles().Cells())
        {
            var window = PixelRect.OfTile(x, y).Intersect(bounds);
            using var raster = new Raster((int)window.Width, (int)window.Height, image.Channels, image.Type);
            image.Pixels.Read(window, raster.Bytes, peek: true);
            double[] alpha = new double[raster.Width * raster.Height];
            raster.Read(image.Channels - 1, image.Channels, alpha);
            if (alpha.Any(value => value > 1.5))
            {
                return byte.MaxValue;
            }

            if (alpha.AsSpan().Count(1.0) > alpha.Length / 4)
            {
                break;
            }
        }

        return 1;
    }
}
