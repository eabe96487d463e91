using TileEngine.Formats.Gdal;
using TileEngine.Formats.Reading.Blocks;
using TileEngine.Formats.Reading.Pixels;
using TileEngine.Formats.Reading.Tiff;

namespace TileEngine.Formats.Reading.Vips;

/// <summary>Opens a JPEG file. The header is read here, so that libvips is loaded only when pixels are needed.</summary>
internal static class JpegFormat
{
    public static StoredImage Open(OpenRequest request)
    {
        var file = request.File;
        using var input = new BufferedStream(file.Slice(0, file.Length));
        var profile = new SortedDictionary<int, byte[]>();
        JpegFrame? frame = null;
        int? orientation = null;
        for (byte marker; (marker = JpegMarkers.Next(input)) != JpegMarkers.StartOfScan;)
        {
            byte[] content = JpegMarkers.Content(input, marker);
            if (JpegMarkers.IsFrame(marker))
            {
                frame ??= JpegFrame.Parse(content);
            }
            else if (marker == JpegMarkers.Exif && content.AsSpan().StartsWith("Exif\0"u8))
            {
                orientation ??= Exif.Orientation(content);
            }
            else if (marker == JpegMarkers.IccProfile && content.Length > 14 && content.AsSpan().StartsWith("ICC_PROFILE\0"u8))
            {
                profile[content[12]] = content[14..];
            }
        }

        var (bits, width, height, components) = frame ?? throw new InvalidDataException("the JPEG has no frame header");
        int channels = components.Length;
        InputLimits.CheckImage(file.Path, width, height, channels);
        if (bits != 8)
        {
            return GdalFormat.Open(request, $"{bits}-bit JPEG");
        }

        var rows = new StreamedImage(width, height, channels, () => VipsStream.Jpeg(file.Slice(0, file.Length), width, channels));
        return new StoredImage(width, height, channels, SampleType.UInt8, request.Cached(rows))
        {
            Model = channels == 4 ? ColourModel.Cmyk : ColourModel.Direct,
            Mask = MaskFile.Open(request, width, height),
            Orientation = orientation ?? 1,
            IccProfile = [.. profile.Values.SelectMany(part => part)],
        };
    }
}
