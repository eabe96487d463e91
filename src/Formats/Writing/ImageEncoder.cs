using TileEngine.Formats.Writing.Pictures;

namespace TileEngine.Formats.Writing;

/// <summary>Encodes a picture that is in memory, such as a tile. Thread-safe.</summary>
internal static class ImageEncoder
{
    public const int DefaultQuality = 85;

    /// <param name="pixels">One or three bands of 8 bits; PNG takes 16 bits too. They are left as they are.</param>
    /// <param name="format">JPEG has no transparency, so it shows the picture over black.</param>
    /// <param name="quality">From 1 to 100. WebP is lossless at 100, and PNG always.</param>
    /// <param name="iccProfile">A colour profile to embed.</param>
    public static byte[] Encode(Raster pixels, PictureFormat format, int quality = DefaultQuality, byte[]? iccProfile = null)
    {
        using var file = EncodePooled(pixels, format, quality, iccProfile);
        return file.Written.ToArray();
    }

    /// <inheritdoc cref="Encode"/>
    public static PooledStream EncodePooled(Raster pixels, PictureFormat format, int quality, byte[]? iccProfile)
    {
        CheckQuality(quality);
        if (!Takes(format, pixels.Bands, pixels.Type))
        {
            throw new ArgumentException($"{format} cannot hold {pixels.Bands} bands of {pixels.Type.Name()}.", nameof(pixels));
        }

        var size = new PixelRect(0, 0, pixels.Width, pixels.Height);
        var output = new PooledStream();
        if (format == PictureFormat.WebP)
        {
            output.Write(WebPEncoder.Encode(pixels, quality, iccProfile));
            return output;
        }

        IStripEncoder encoder = format == PictureFormat.Png
            ? new PngEncoder(output, size, pixels.Bands, pixels.Type, alpha: !pixels.IsOpaque, iccProfile)
            : new JpegEncoder(output, size, quality, iccProfile);
        using var flat = encoder.Flatten(pixels);
        using var strip = encoder.Encode(flat ?? pixels);
        encoder.Append(strip, pixels.Height);
        encoder.Finish();
        return output;
    }

    /// <summary>Whether the format holds such samples as they are.</summary>
    public static bool Takes(PictureFormat format, int bands, SampleType type) =>
        bands is 1 or 3 && (type == SampleType.UInt8 || (type == SampleType.UInt16 && format == PictureFormat.Png));

    public static void CheckQuality(int quality)
    {
        if (quality is < 1 or > 100)
        {
            throw TileEngineException.Invalid($"quality must be from 1 to 100, not {quality}");
        }
    }
}
