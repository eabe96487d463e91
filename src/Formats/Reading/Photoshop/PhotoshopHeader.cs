using TileEngine.Formats.Metadata;
using TileEngine.Formats.Reading.Files;
using TileEngine.Formats.Reading.Tiff;

namespace TileEngine.Formats.Reading.Photoshop;

internal enum PhotoshopMode
{
    Bitmap = 0,
    Grey = 1,
    Indexed = 2,
    Rgb = 3,
    Cmyk = 4,
    Multichannel = 7,
    Duotone = 8,
    Lab = 9,
}

/// <summary>What the sections of a PSD or PSB file say about its merged image.</summary>
internal sealed class PhotoshopHeader
{
    private const int SideMax = 300_000, IccResource = 1039, TransparentIndexResource = 1047, VersionResource = 1057;
    private const int ResolutionResource = 1005, ExifResource = 1058, XmpResource = 1060;

    /// <summary>Tagged blocks whose length takes eight bytes in a PSB.</summary>
    private static readonly string[] LongBlocks =
        ["LMsk", "Lr16", "Lr32", "Layr", "Mt16", "Mt32", "Mtrn", "Alph", "FMsk", "lnk2", "FEid", "FXid", "PxSD"];

    private long position = 4;

    public PhotoshopHeader(InputFile file)
    {
        File = file;
        long version = Take(2);
        if (version is not (1 or 2))
        {
            throw new InvalidDataException($"Photoshop file version {version} is unknown");
        }

        IsLarge = version == 2;
        position += 6;
        var (channels, height, width) = (Take(2), Take(4), Take(4));
        InputLimits.CheckImage(file.Path, width, height, channels);
        InputLimits.Check(file.Path, Math.Max(width, height), SideMax, "pixels on a side of a Photoshop image");
        (Channels, Width, Height, Bits, Mode) = ((int)channels, (int)width, (int)height, (int)Take(2), (PhotoshopMode)Take(2));
        long end = SectionEnd(4);
        ColourTable = Mode == PhotoshopMode.Indexed ? file.ReadBytes(position, end - position) : [];
        position = end;
        ReadResources(SectionEnd(4));
        end = SectionEnd(LengthBytes);
        HasTransparency = FindTransparency(end);
        position = end;
        Compression = (int)Take(2);
        DataOffset = position;
    }

    public InputFile File { get; }

    public bool IsLarge { get; }

    public int Width { get; }

    public int Height { get; }

    public int Channels { get; }

    public int Bits { get; }

    public PhotoshopMode Mode { get; }

    public byte[] ColourTable { get; }

    public int? TransparentIndex { get; private set; }

    public byte[]? IccProfile { get; private set; }

    public byte[]? Exif { get; private set; }

    public byte[]? Xmp { get; private set; }

    public Dpi? Dpi { get; private set; }

    /// <summary>True if the first channel after the colours is the image's transparency, not a saved selection.</summary>
    public bool HasTransparency { get; }

    public int Compression { get; }

    public long DataOffset { get; }

    public int SampleBytes => Math.Max(1, Bits / 8);

    public int PackedRowBytes => ((Width * Bits) + 7) / 8;

    private int LengthBytes => IsLarge ? 8 : 4;

    private long Take(int bytes)
    {
        Span<byte> value = stackalloc byte[bytes];
        File.Read(position, value);
        position += bytes;
        return TiffDirectory.Unsigned(value, bigEndian: true);
    }

    private string TakeKey()
    {
        position += 4;
        return System.Text.Encoding.Latin1.GetString(File.ReadBytes(position - 4, 4));
    }

    private long SectionEnd(int lengthBytes)
    {
        long length = Take(lengthBytes);
        File.CheckRange(position, length);
        return position + length;
    }

    private void ReadResources(long end)
    {
        while (position + 12 <= end)
        {
            position += 4;
            long id = Take(2), nameLength = Take(1);
            position += nameLength | 1;
            long next = SectionEnd(4), length = next - position;
            if (id == IccResource)
            {
                IccProfile = File.ReadBytes(position, length);
            }
            else if (id is ExifResource or XmpResource && length <= InputLimits.MetadataBytesMax)
            {
                byte[] content = File.ReadBytes(position, length);
                (Exif, Xmp) = id == ExifResource ? (content, Xmp) : (Exif, content);
            }
            else if (id == ResolutionResource && length >= 16)
            {
                // Always in inches, with 16 bits of fraction. The units after each only say how it is shown.
                var (across, _, down) = (Take(4), Take(4), Take(4));
                Dpi = Metadata.Dpi.Of(across / 65536.0, down / 65536.0);
            }
            else if (id == TransparentIndexResource && length >= 2)
            {
                TransparentIndex = (int)Take(2);
            }
            else if (id == VersionResource && length >= 5 && (Take(5) & 0xFF) == 0)
            {
                throw new InvalidDataException(
                    "the file holds layers but no merged image; save it with Maximize Compatibility on");
            }

            position = next + (length & 1);
        }

        position = end;
    }

    /// <summary>A negative count of layers says so. Deep images keep their layers in a tagged block.</summary>
    private bool FindTransparency(long end)
    {
        if (position + LengthBytes > end)
        {
            return false;
        }

        long next = SectionEnd(LengthBytes);
        if (next - position >= 2)
        {
            return (short)Take(2) < 0;
        }

        position = next;
        position = position + 4 <= end ? SectionEnd(4) : end;
        while (position + 12 <= end && TakeKey() is "8BIM" or "8B64")
        {
            string key = TakeKey();
            next = SectionEnd(IsLarge && LongBlocks.Contains(key) ? 8 : 4);
            long length = next - position;
            if (key is "Mtrn" or "Mt16" or "Mt32" || (key is "Layr" or "Lr16" or "Lr32" && length >= 2 && (short)Take(2) < 0))
            {
                return true;
            }

            position = next + (-length & 3);
        }

        return false;
    }
}
