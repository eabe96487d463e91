using System.Numerics.Tensors;

namespace TileEngine.Formats.Reading.Pixels;

/// <summary>Learns from an alpha channel's values what its tags do not tell.</summary>
internal sealed class AlphaSurvey(StoredImage image, Action<string> warn)
{
    private const long PixelsEnough = 1 << 22;

    /// <summary>Resampling takes float alpha a little past its scale.</summary>
    private const double FloatOvershoot = 1.5;

    private readonly Lock gate = new();
    private readonly Lazy<double> opaque = new(() => image.AlphaOpaque ?? FindScale(image));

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

    /// <summary>
    /// Most programs run alpha to 1 in floats and over the whole range of an integer. GDAL runs it to 255 or 65,535 in whatever
    /// type the other bands have. Tiles are read until one is largely opaque by the smallest scale that fits so far.
    /// </summary>
    private static double FindScale(StoredImage image)
    {
        bool isFloat = image.Type.IsFloat();
        double usual = isFloat ? 1 : image.FullScale;
        double[] shorter = [.. ((double[])[byte.MaxValue, ushort.MaxValue]).Where(scale => isFloat || scale < usual)];
        if (!image.AlphaMayBeData || shorter.Length == 0 || !(isFloat || image.Alpha == AlphaKind.Straight))
        {
            return usual;
        }

        double[] scales = isFloat ? [usual, .. shorter] : [.. shorter, usual];
        var bounds = new PixelRect(0, 0, image.Width, image.Height);
        var (fit, largest) = (0, 0.0);
        foreach (var (x, y) in bounds.Tiles().Cells())
        {
            var window = PixelRect.OfTile(x, y).Intersect(bounds);
            using var raster = new Raster((int)window.Width, (int)window.Height, image.Channels, image.Type);
            using var alpha = new Scratch<double>(raster.Width * raster.Height);
            image.Pixels.Read(window, raster.Bytes, peek: true);
            raster.Read(image.Channels - 1, image.Channels, alpha.Span);
            largest = double.MaxNumber(largest, TensorPrimitives.MaxNumber<double>(alpha.Span));
            while (fit < scales.Length - 1 && largest > scales[fit] * (isFloat ? FloatOvershoot : 1))
            {
                fit++;
            }

            if (fit == scales.Length - 1 || (largest >= scales[fit] && alpha.Span.Count(scales[fit]) > alpha.Span.Length / 4))
            {
                return scales[fit];
            }
        }

        return isFloat || largest == scales[fit] ? scales[fit] : usual;
    }
}
