namespace TileEngine.Formats.Tests.Reading.Samples;

/// <summary>Writes a PSD or PSB file with a merged image.</summary>
internal sealed record PhotoshopSample(TestImage Picture, int Mode, int Compression, bool Large)
{
    public bool Transparent { get; init; }

    public byte[] ColourTable { get; init; } = [];

    public (int Id, byte[] Data)[] Resources { get; init; } = [];

    public static byte[] Number(long value, int size) => new TestImage(0, 0, 0, 8 * size).Pack([(ulong)value]);

    public byte[] ToBytes()
    {
        int word = Large ? 8 : 4;
        byte[] count = Number(Transparent ? -1 : 1, 2);
        byte[] layers = Picture.Bits <= 8
            ? [.. Section([.. count, 0, 0], word), .. Section([], 4)]
            : [.. Section([], word), .. Section([], 4), .. "8BIMPatt"u8, .. Section([0], 4), 0, 0, 0, .. "8BIMLr16"u8,
                .. Section([.. count, 0, 0], word)];
        byte[] resources = [.. Resources.SelectMany(item =>
            (byte[])[.. "8BIM"u8, .. Number(item.Id, 2), 0, 0, .. Section(item.Data, 4), .. new byte[item.Data.Length % 2]])];
        return
        [
            .. "8BPS"u8, .. Number(Large ? 2 : 1, 2), .. new byte[6],
            .. Number(Picture.Channels, 2), .. Number(Picture.Height, 4), .. Number(Picture.Width, 4),
            .. Number(Picture.Bits, 2), .. Number(Mode, 2), .. Section(ColourTable, 4),
            .. Section(resources, 4), .. Section(layers, word), .. Number(Compression, 2), .. Pixels(),
        ];
    }

    private static byte[] Section(byte[] content, int lengthBytes) => [.. Number(content.Length, lengthBytes), .. content];

    private byte[] Pixels()
    {
        var rows = Enumerable.Range(0, Picture.Channels * Picture.Height).Select(row => Math.DivRem(row, Picture.Height))
            .Select(at =>
            Picture.Pack(Enumerable.Range(0, Picture.Width).Select(x =>
                Picture[x, at.Remainder, at.Quotient] - (Compression == 3 &&
                    x > 0 ? Picture[x - 1, at.Remainder, at.Quotient] : 0))));
        if (Compression == 1)
        {
            var packed = rows.Select(Compressors.PackBits).ToList();
            return [.. packed.SelectMany(row => Number(row.Length, Large ? 4 : 2)), .. packed.SelectMany(row => row)];
        }

        byte[] plain = [.. rows.SelectMany(row => row)];
        return Compression == 0 ? plain : Compressors.Deflate(plain);
    }
}
