namespace TileEngine.Formats.Writing.Pictures;

/// <summary>The usual tables for luma or for chroma, from Annex K of the JPEG standard, at one quality.</summary>
internal sealed class JpegTables
{
    /// <summary>DC symbols follow the AC symbols in <see cref="Codes"/>.</summary>
    public const int FirstDc = 256;

    private readonly byte[] steps = new byte[64];
    private readonly bool isChroma;

    /// <summary>The steps grow and shrink with the quality as in libjpeg.</summary>
    public JpegTables(int quality, bool isChroma)
    {
        this.isChroma = isChroma;
        int percent = quality < 50 ? 5000 / quality : 200 - (2 * quality);
        for (int i = 0; i < 64; i++)
        {
            int at = Zigzag[i], usual = (isChroma ? ChromaSteps : LumaSteps)[(at % 8 * 8) + (at / 8)];
            steps[i] = (byte)Math.Clamp(((usual * percent) + 50) / 100, 1, 255);
            Scales[at] = 1f / steps[i];
        }

        AssignCodes(DcTable(), FirstDc);
        AssignCodes(AcTable(), 0);
    }

    /// <summary>Where each coefficient of the zigzag lies in a block that is held column by column.</summary>
    public static ReadOnlySpan<byte> Zigzag =>
    [
        0, 8, 1, 2, 9, 16, 24, 17, 10, 3, 4, 11, 18, 25, 32, 40, 33, 26, 19, 12, 5, 6, 13, 20, 27, 34, 41, 48, 56, 49, 42, 35,
        28, 21, 14, 7, 15, 22, 29, 36, 43, 50, 57, 58, 51, 44, 37, 30, 23, 31, 38, 45, 52, 59, 60, 53, 46, 39, 47, 54, 61, 62,
        55, 63,
    ];

    /// <summary>The reciprocal of each step, column by column.</summary>
    public float[] Scales { get; } = new float[64];

    /// <summary>For each symbol, its code with room for the value's bits, above a byte with the length of both.</summary>
    public ulong[] Codes { get; } = new ulong[2 * FirstDc];

    private static ReadOnlySpan<byte> LumaSteps =>
    [
        16, 11, 10, 16, 24, 40, 51, 61, 12, 12, 14, 19, 26, 58, 60, 55, 14, 13, 16, 24, 40, 57, 69, 56,
        14, 17, 22, 29, 51, 87, 80, 62, 18, 22, 37, 56, 68, 109, 103, 77, 24, 35, 55, 64, 81, 104, 113, 92,
        49, 64, 78, 87, 103, 121, 120, 101, 72, 92, 95, 98, 112, 100, 103, 99,
    ];

    private static ReadOnlySpan<byte> ChromaSteps =>
    [
        17, 18, 24, 47, 99, 99, 99, 99, 18, 21, 26, 66, 99, 99, 99, 99, 24, 26, 56, 99, 99, 99, 99, 99,
        47, 66, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99,
        99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99,
    ];

    /// <summary>How many codes have each length from 1 to 16, and then the symbols of all but the longest.</summary>
    private static ReadOnlySpan<byte> LumaAc =>
    [
        0, 2, 1, 3, 3, 2, 4, 3, 5, 5, 4, 4, 0, 0, 1, 125,
        0x01, 0x02, 0x03, 0x00, 0x04, 0x11, 0x05, 0x12, 0x21, 0x31, 0x41, 0x06, 0x13, 0x51, 0x61, 0x07, 0x22, 0x71, 0x14,
        0x32, 0x81, 0x91, 0xa1, 0x08, 0x23, 0x42, 0xb1, 0xc1, 0x15, 0x52, 0xd1, 0xf0, 0x24, 0x33, 0x62, 0x72, 0x82,
    ];

    private static ReadOnlySpan<byte> ChromaAc =>
    [
        0, 2, 1, 2, 4, 4, 3, 4, 7, 5, 4, 4, 0, 1, 2, 119,
        0x00, 0x01, 0x02, 0x03, 0x11, 0x04, 0x05, 0x21, 0x31, 0x06, 0x12, 0x41, 0x51, 0x07, 0x61, 0x71, 0x13, 0x22, 0x32,
        0x81, 0x08, 0x14, 0x42, 0x91, 0xa1, 0xb1, 0xc1, 0x09, 0x23, 0x33, 0x52, 0xf0, 0x15, 0x62, 0x72, 0xd1, 0x0a, 0x16,
        0x24, 0x34, 0xe1, 0x25, 0xf1,
    ];

    private byte Number => isChroma ? (byte)1 : (byte)0;

    /// <summary>Its part of a segment of quantisation tables.</summary>
    public byte[] StepSegment() => [Number, .. steps];

    /// <summary>Its part of a segment of Huffman tables.</summary>
    public byte[] CodeSegment() => [Number, .. DcTable(), (byte)(0x10 | Number), .. AcTable()];

    private byte[] DcTable() => isChroma
        ? [0, 3, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]
        : [0, 1, 5, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11];

    /// <summary>The longest codes go to all the other runs and sizes, in order.</summary>
    private byte[] AcTable()
    {
        var listed = isChroma ? ChromaAc : LumaAc;
        List<byte> table = [.. listed];
        for (int symbol = 0; symbol < 256; symbol++)
        {
            if ((symbol & 15) is >= 1 and <= 10 && !listed[16..].Contains((byte)symbol))
            {
                table.Add((byte)symbol);
            }
        }

        return [.. table];
    }

    private void AssignCodes(byte[] table, int first)
    {
        ulong code = 0;
        for (int length = 1, at = 16; length <= 16; length++, code <<= 1)
        {
            for (int count = table[length - 1]; count > 0; count--)
            {
                int symbol = table[at++], size = symbol & 15;
                Codes[first + symbol] = (code++ << (size + 8)) | (uint)(length + size);
            }
        }
    }
}
