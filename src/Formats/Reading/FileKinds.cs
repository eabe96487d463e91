using TileEngine.Formats.Gdal;
using TileEngine.Formats.Reading.Exr;
using TileEngine.Formats.Reading.Jpeg;
using TileEngine.Formats.Reading.Photoshop;
using TileEngine.Formats.Reading.Pixels;
using TileEngine.Formats.Reading.Png;
using TileEngine.Formats.Reading.Tiff;
using TileEngine.Formats.Reading.WebP;

namespace TileEngine.Formats.Reading;

/// <summary>Tells formats apart by their first bytes.</summary>
internal static class FileKinds
{
    public static StoredImage Open(OpenRequest request)
    {
        ReadOnlySpan<byte> start = request.File.ReadBytes(0, Math.Min(16, request.File.Length));
        if (start is [(byte)'I', (byte)'I', 42 or 43, 0, ..] or [(byte)'M', (byte)'M', 0, 42 or 43, ..])
        {
            return TiffFormat.Open(request);
        }

        if (start.StartsWith(ExrLayout.Magic))
        {
            return ExrFormat.Open(request);
        }

        request.CheckPage(1);
        bool isWebP = start.Length == 16 && start.StartsWith("RIFF"u8) && start[8..].StartsWith("WEBP"u8);
        return start switch
        {
            [0xFF, 0xD8, 0xFF, ..] => JpegFormat.Open(request),
            [0x89, (byte)'P', (byte)'N', (byte)'G', ..] => PngFormat.Open(request),
            _ when isWebP => WebPFormat.Open(request),
            _ when start.StartsWith("8BPS"u8) => PhotoshopFormat.Open(request),
            [0, 0, 0, 12, (byte)'j', (byte)'P', ..] or [0xFF, 0x4F, 0xFF, 0x51, ..] => GdalFormat.Open(request, "JPEG 2000"),
            _ when request.File.Remote is not null =>
                throw new InvalidDataException("not a TIFF, JPEG, PNG, WebP, Photoshop, OpenEXR or JPEG 2000 file, nor STAC"),
            _ => GdalFormat.Open(request, start.StartsWith("<VRTDataset"u8) ? "VRT" : null),
        };
    }
}
