using TileEngine.Formats.Metadata;

namespace TileEngine.Formats.Reading.Jpeg;

/// <summary>A channel, with the blocks across and down that it has in each coding unit.</summary>
internal sealed record JpegComponent(byte Id, int Across, int Down, int QuantisationTable);

internal sealed record JpegFrame(byte Marker, int Bits, int Width, int Height, JpegComponent[] Components)
{
    public bool IsProgressive => Marker == 0xC2;

    /// <summary>The coding, if it is one of the rare ones that are left to GDAL.</summary>
    public string? RareCoding =>
        Marker > 0xC8 ? "arithmetic-coded JPEG" : Marker > 0xC2 ? "lossless JPEG" : Bits != 8 ? $"{Bits}-bit JPEG" : null;

    public int UnitWidth { get; } = 8 * Components.Max(component => component.Across);

    public int UnitHeight { get; } = 8 * Components.Max(component => component.Down);

    public int UnitsAcross => (Width + UnitWidth - 1) / UnitWidth;
}

/// <summary>What the marker segments read so far have defined.</summary>
internal sealed class JpegHeader
{
    public const byte FirstRestart = 0xD0, EndOfImage = 0xD9;

    private const byte HuffmanTables = 0xC4, StartOfScan = 0xDA, QuantisationTables = 0xDB, Restarts = 0xDD;
    private const byte JfifSegment = 0xE0, ExifSegment = 0xE1, ProfileSegment = 0xE2, AdobeSegment = 0xEE;

    private readonly JpegHuffman?[] huffman = new JpegHuffman?[8];
    private readonly int[]?[] quantisation = new int[]?[4];
    private readonly SortedDictionary<int, byte[]> profile = [];
    private JpegFrame? frame;
    private bool isJfif;
    private int? adobeTransform;

    /// <summary>Where each coefficient of the coding order lies in its block.</summary>
    public static ReadOnlySpan<byte> ZigZag =>
    [
        0, 1, 8, 16, 9, 2, 3, 10, 17, 24, 32, 25, 18, 11, 4, 5,
        12, 19, 26, 33, 40, 48, 41, 34, 27, 20, 13, 6, 7, 14, 21, 28,
        35, 42, 49, 56, 57, 50, 43, 36, 29, 22, 15, 23, 30, 37, 44, 51,
        58, 59, 52, 45, 38, 31, 39, 46, 53, 60, 61, 54, 47, 55, 62, 63,
    ];

    public JpegFrame Frame => frame ?? throw new InvalidDataException("the JPEG has no frame header");

    /// <summary>Frames of Motion JPEG rely on tables that they do not hold.</summary>
    public bool HasHuffmanTables => huffman.Any(table => table is not null);

    public int RestartInterval { get; private set; }

    public static ReadOnlySpan<byte> XmpLabel => "http://ns.adobe.com/xap/1.0/\0"u8;

    public byte[]? Exif { get; private set; }

    public byte[]? Xmp { get; private set; }

    /// <summary>As the JFIF segment has it.</summary>
    public Dpi? Dpi { get; private set; }

    public byte[] IccProfile => [.. profile.Values.SelectMany(part => part)];

    /// <summary>Whether the first three channels are luma and chroma, by the rules that libjpeg follows.</summary>
    public bool IsYCbCr => Frame.Components switch
    {
        [var r, var g, var b] => isJfif || (adobeTransform is null ? (r.Id, g.Id, b.Id) != ('R', 'G', 'B') : adobeTransform != 0),
        [_, _, _, _] => adobeTransform > 0,
        _ => false,
    };

    public JpegHuffman Huffman(bool ac, int number) =>
        (number < 4 ? huffman[number + (ac ? 4 : 0)] : null)
            ?? throw new InvalidDataException("a Huffman table of the JPEG is missing");

    public int[] Quantisation(int number) =>
        quantisation.ElementAtOrDefault(number) ?? throw new InvalidDataException("a quantisation table of the JPEG is missing");

    /// <summary>Reads up to the next scan's coded data and returns the scan's header, or null at the end of the image.</summary>
    public byte[]? ReadToScan(JpegInput input)
    {
        for (byte marker; (marker = input.NextMarker()) != EndOfImage;)
        {
            if (marker == StartOfScan)
            {
                return input.Segment();
            }

            if (marker is not (1 or (>= FirstRestart and < EndOfImage)))
            {
                Define(marker, input.Segment());
            }
        }

        return null;
    }

    private static JpegFrame ParseFrame(byte marker, byte[] content)
    {
        if (content.Length < 9 || content.Length != 6 + (3 * content[5]) || content[5] > 4)
        {
            throw JpegInput.Corrupt();
        }

        JpegComponent[] components =
            [.. content.Skip(6).Chunk(3).Select(part => new JpegComponent(part[0], part[1] >> 4, part[1] & 15, part[2]))];
        if (components.Any(component => component.Across is < 1 or > 4 || component.Down is < 1 or > 4))
        {
            throw JpegInput.Corrupt();
        }

        // A lone channel is coded block by block, whatever its factors say.
        components = components is [var only] ? [only with { Across = 1, Down = 1 }] : components;
        return new JpegFrame(marker, content[0], (content[3] << 8) | content[4], (content[1] << 8) | content[2], components);
    }

    /// <summary>JFIF counts its units from 0, where TIFF counts them from 1.</summary>
    private static Dpi? DensityOf(ReadOnlySpan<byte> jfif) =>
        jfif.Length < 12 ? null : Metadata.Dpi.OfTiff((jfif[8] << 8) | jfif[9], (jfif[10] << 8) | jfif[11], jfif[7] + 1);

    private void Define(byte marker, byte[] content)
    {
        ReadOnlySpan<byte> bytes = content;
        switch (marker)
        {
            case HuffmanTables: DefineHuffman(bytes); break;
            case QuantisationTables: DefineQuantisation(bytes); break;
            case >= 0xC0 and <= 0xCF and not (0xC8 or 0xCC):
                frame = frame is null ? ParseFrame(marker, content) : throw JpegInput.Corrupt();
                break;
            case Restarts: RestartInterval = bytes is [var high, var low] ? (high << 8) | low : throw JpegInput.Corrupt(); break;
            case JfifSegment when bytes.StartsWith("JFIF\0"u8): (isJfif, Dpi) = (true, DensityOf(bytes)); break;
            case ExifSegment when bytes.StartsWith("Exif\0"u8): Exif ??= content; break;
            case ExifSegment when bytes.StartsWith(XmpLabel): Xmp ??= content[XmpLabel.Length..]; break;
            case ProfileSegment when bytes.Length > 14 && bytes.StartsWith("ICC_PROFILE\0"u8):
                profile[bytes[12]] = content[14..];
                break;
            case AdobeSegment when bytes.Length >= 12 && bytes.StartsWith("Adobe"u8): adobeTransform = bytes[11]; break;
        }
    }

    private void DefineHuffman(ReadOnlySpan<byte> bytes)
    {
        while (bytes.Length >= 17)
        {
            byte[] counts = bytes[1..17].ToArray();
            int end = 17 + counts.Sum(count => count);
            if (end > bytes.Length || (bytes[0] & ~0x13) != 0)
            {
                throw JpegInput.Corrupt();
            }

            huffman[(bytes[0] & 3) + (bytes[0] >> 4 << 2)] = new JpegHuffman(counts, bytes[17..end].ToArray());
            bytes = bytes[end..];
        }
    }

    private void DefineQuantisation(ReadOnlySpan<byte> bytes)
    {
        while (!bytes.IsEmpty)
        {
            int size = bytes[0] < 16 ? 1 : 2;
            if (bytes.Length <= 64 * size || (bytes[0] & ~0x13) != 0)
            {
                throw JpegInput.Corrupt();
            }

            int[] steps = quantisation[bytes[0] & 3] = new int[64];
            for (int i = 0; i < steps.Length; i++)
            {
                steps[ZigZag[i]] = size == 1 ? bytes[1 + i] : (bytes[1 + (2 * i)] << 8) | bytes[2 + (2 * i)];
            }

            bytes = bytes[(1 + (64 * size))..];
        }
    }
}
