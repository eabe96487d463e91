using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing;

namespace TileEngine.Formats.Colour;

/// <summary>How a picture keeps its colours: it carries its profile, or where it cannot, it is converted to sRGB.</summary>
internal sealed class PictureColours
{
    /// <summary>A larger profile would outweigh the tile that carries it.</summary>
    private const int TileProfileBytesMax = 8 << 10;

    /// <summary>What the 255 segments of a JPEG hold.</summary>
    private const int FileProfileBytesMax = 255 * 65_000;

    private readonly ColourTransform? toSrgb;

    private PictureColours(byte[]? profile, PictureFormat format, int bytesMax)
    {
        // A WebP is always in colour, so a profile of grey does not fit it.
        var parsed = profile?.Length > bytesMax || format == PictureFormat.WebP ? IccProfile.Parse(profile) : null;
        bool converts = parsed is { Channels: < 4 } && (profile!.Length > bytesMax || parsed.Channels == 1);
        var transform = converts ? ColourTransform.Between(parsed!, IccProfile.Srgb, SampleType.UInt8) : null;
        (Profile, toSrgb) = (transform is null ? profile : null, transform is { ChangesNothing: false } ? transform : null);
    }

    public static PictureColours Plain { get; } = OfFile(null, default);

    /// <summary>The one to embed.</summary>
    public byte[]? Profile { get; }

    public static PictureColours OfTiles(byte[]? profile, PictureFormat format) => new(profile, format, TileProfileBytesMax);

    public static PictureColours OfFile(byte[]? profile, PictureFormat format) => new(profile, format, FileProfileBytesMax);

    /// <summary>For a format that holds no profile.</summary>
    public static PictureColours InSrgb(byte[]? profile) => new(profile, default, bytesMax: 0);

    public PixelSource Applied(PixelSource source) =>
        toSrgb is null ? source : source with { Read = part => Applied(source.Read(part)) };

    /// <summary>The same pixels, converted in place if need be.</summary>
    public Raster Applied(Raster pixels)
    {
        toSrgb?.Apply(pixels, pixels);
        return pixels;
    }
}
