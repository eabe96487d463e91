using TileEngine.Formats.Metadata;
using TileEngine.Formats.Reading.Pixels;

namespace TileEngine.Formats.Reading.Photoshop;

/// <summary>Opens the merged image of a PSD or PSB file. Layers and saved selections are passed over.</summary>
internal static class PhotoshopFormat
{
    public static StoredImage Open(OpenRequest request)
    {
        var header = new PhotoshopHeader(request.File);
        var (model, colours) = (header.Mode, header.Bits) switch
        {
            (PhotoshopMode.Bitmap, 1) => (ColourModel.MinIsWhite, 1),
            (PhotoshopMode.Indexed, 8) => (ColourModel.Palette, 1),
            (PhotoshopMode.Grey or PhotoshopMode.Duotone, 8 or 16 or 32) => (ColourModel.Direct, 1),
            (PhotoshopMode.Rgb, 8 or 16 or 32) => (ColourModel.Direct, 3),
            (PhotoshopMode.Cmyk, 8 or 16) => (ColourModel.InvertedCmyk, 4),
            (PhotoshopMode.Multichannel, 8 or 16) => (ColourModel.Direct, header.Channels),
            _ => throw new InvalidDataException(
                $"Photoshop's colour mode {header.Mode} with {header.Bits} bits is not supported; save it as RGB"),
        };
        if (header.Channels < colours)
        {
            throw new InvalidDataException($"{header.Channels} channels are too few for the colour mode {header.Mode}");
        }

        bool alpha = header.HasTransparency && header.Channels > colours;
        int channels = colours + (alpha ? 1 : 0);
        var type = header.Bits switch { 32 => SampleType.Float32, 16 => SampleType.UInt16, _ => SampleType.UInt8 };
        var pixels = new PlanarPixels(PhotoshopPlanes.Open(request, header, channels), header.SampleBytes);
        return new StoredImage(header.Width, header.Height, channels, type, pixels)
        {
            Bits = header.Bits,
            Model = model,
            Palette = model == ColourModel.Palette ? PaletteOf(header) : null,
            Alpha = alpha ? AlphaKind.OverWhite : AlphaKind.None,
            IccProfile = header.IccProfile,
            Place = info => info.WithMetadata(Exif.Of(header.Exif), header.Xmp, header.Dpi),
        };
    }

    private static byte[] PaletteOf(PhotoshopHeader header) => header.ColourTable is { Length: >= 768 } table
        ? [.. Enumerable.Range(0, 256)
            .SelectMany(i => new[] { table[i], table[256 + i], table[512 + i], (byte)(i == header.TransparentIndex ? 0 : 255) })]
        : throw new InvalidDataException("the palette is missing");
}
