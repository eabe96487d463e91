using TileEngine.Formats.Colour;
using TileEngine.Formats.Metadata;
using TileEngine.Formats.Writing.Tiff;

namespace TileEngine.Fuzz.Targets;

/// <summary>Broken EXIF, XMP and colour profiles are passed over, and what is kept can be written and read again.</summary>
internal sealed class MetadataTarget : IFuzzTarget
{
    public IEnumerable<byte[]> CreateSeeds() => [ExifBlock(), PhotoSphere.Write(new(10, 20, 100, 50), 400, 200, null), Profile()];

    public void Run(byte[] input)
    {
        var exif = Exif.Of(input);
        _ = (exif.Orientation, exif.Date);
        byte[]? kept = exif.ToBlock(exif.Dpi);
        if (!Exif.Of(kept).ToBlock().AsSpan().SequenceEqual(exif.ToBlock()) || kept?.Length > 65_000)
        {
            throw new InvalidOperationException("the EXIF fields changed as they were written, or do not fit a JPEG");
        }

        if (PhotoSphere.Read(input, 100, 50) is { Area.IsEmpty: true })
        {
            throw new InvalidOperationException("the sphere is empty");
        }

        if (IccProfile.Parse(input) is { Curves: not null } profile)
        {
            using var pixels = Raster.Transparent(4, 1, 3, SampleType.UInt8);
            pixels.Bytes[3..].Fill(200);
            ColourTransform.Between(profile, profile, pixels.Type)?.Apply(pixels, pixels);
        }
    }

    private static byte[] ExifBlock()
    {
        var directory = new TiffDirectoryWriter();
        directory.Text(Formats.TiffTag.DateTime, "2020:06:01 10:00:31");
        directory.Resolution(new Dpi(300, 300));
        directory.Child(Formats.TiffTag.GpsDirectory).Fraction((Formats.TiffTag)6, 112.5);
        using var block = new MemoryStream();
        TiffDirectoryWriter.WriteAll(block, [directory], big: false, preamble: []);
        return block.ToArray();
    }

    /// <summary>Grey, with a curve of three points.</summary>
    private static byte[] Profile() =>
    [
        .. new byte[16], .. "GRAY"u8, .. new byte[16], .. "acsp"u8, .. new byte[88], 0, 0, 0, 1, .. "kTRC"u8, 0, 0, 0, 144,
        0, 0, 0, 18, .. "curv"u8, 0, 0, 0, 0, 0, 0, 0, 3, 0, 0, 64, 0, 255, 255,
    ];
}
