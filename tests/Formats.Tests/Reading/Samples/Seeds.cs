using NetVips;

namespace TileEngine.Formats.Tests.Reading.Samples;

/// <summary>Small sound files of each kind, for mutation tests and fuzzers to start from.</summary>
internal static class Seeds
{
    public static IEnumerable<byte[]> Tiff()
    {
        var rgb = new TiffSample(new TestImage(45, 17, 3));
        var grey = new TiffSample(new TestImage(45, 17, 1, 4));
        TiffSample[] samples =
        [
            rgb,
            rgb with { Compression = CompressionCode.Deflate, Predictor = 2, TileSide = 16, Sparse = 1,
                Tags = new() { [TiffTag.GdalNoData] = "7" } },
            rgb with { Compression = CompressionCode.Lzw, Planar = true, BigEndian = true,
                Tags = new() { [TiffTag.Orientation] = 6 } },
            rgb with { Compression = CompressionCode.Zstd, BigTiff = true,
                Tags = new() { [TiffTag.XPosition] = new[] { 1.5 }, [TiffTag.ModelPixelScale] = new[] { 1.0, 1, 0 } } },
            rgb with { Tags = new() { [TiffTag.Photometric] = 6, [TiffTag.YCbCrSubsampling] = new long[] { 1, 1 } } },
            rgb with { Next = new(
                new TestImage(45, 17, 1, 1)) { Tags = new() { [TiffTag.NewSubfileType] = 4, [TiffTag.Photometric] = 4 } } },
            grey with { Compression = CompressionCode.PackBits,
                Tags = new() { [TiffTag.Photometric] = 3, [TiffTag.ColorMap] = new long[48] } },
            new(new TestImage(45, 5, 2, 12)) { Tags = new() { [TiffTag.ExtraSamples] = 1, [TiffTag.Photometric] = 0 } },
            new(new TestImage(45, 5, 5)) { Tags = new() { [TiffTag.ExtraSamples] = 2, [TiffTag.Photometric] = 5 } },
            new(new TestImage(45, 5, 2, 32)) { Compression = CompressionCode.Lzw, Predictor = 3,
                Tags = new() { [TiffTag.SampleFormat] = 3, [TiffTag.ExtraSamples] = 2 } },
        ];
        using var image = ToVips(new TestImage(45, 17, 3));
        using var band = image[0];
        return
        [
            .. samples.Select(sample => sample.ToBytes()),
            image.TiffsaveBuffer(compression: Enums.ForeignTiffCompression.Jpeg),
            band.TiffsaveBuffer(compression: Enums.ForeignTiffCompression.Ccittfax4, bitdepth: 1),
        ];
    }

    public static IEnumerable<byte[]> Photoshop() => new PhotoshopSample[]
    {
        new(new TestImage(45, 6, 3), 3, 0, false) { Resources = [(1039, [1, 2, 3]), (1057, [0, 0, 0, 1, 1])] },
        new(new TestImage(45, 6, 4), 3, 1, true) { Transparent = true },
        new(new TestImage(45, 6, 5, 16), 4, 3, true) { Transparent = true },
        new(new TestImage(45, 6, 1, 32), 1, 2, true),
        new(new TestImage(45, 6, 1, 1), 0, 1, false),
        new(new TestImage(45, 6, 1), 2, 1, false) { ColourTable = new byte[768] },
    }.Select(sample => sample.ToBytes());

    public static IEnumerable<byte[]> Png() => new PngSample[]
    {
        new(new TestImage(45, 9, 3), 2)
        {
            Chunks = [("iCCP", [65, 0, 0, .. Compressors.Deflate([1, 2, 3])]), ("tRNS", new byte[6])],
        },
        new(new TestImage(45, 9, 2, 16), 4, Interlaced: true),
        new(new TestImage(45, 9, 1, 2), 3, Interlaced: true) { Chunks = [("PLTE", new byte[12]), ("tRNS", [9])] },
    }.Select(sample => sample.ToBytes());

    /// <summary>The compressions that only OpenEXR's own tools can make are left out where those are missing.</summary>
    public static IEnumerable<byte[]> Exr()
    {
        var plain = new ExrSample(21, 18, ("A", ExrType.Half), ("G", ExrType.Single), ("Z", ExrType.Whole)) { Top = -5 };
        var halves = new ExrSample(70, 34, ("Y", ExrType.Half)) { Value = (x, y, _) => x < 40 ? 0 : (x + y) % 5 / 1e7 };
        string[] compressions = ExrTools.ArePresent ? ["rle", "zip", "piz", "pxr24", "b44a"] : [];
        return
        [
            plain.ToBytes(),
            .. compressions.Select(name => ExrTools.Tiled((name == "piz" ? halves : plain).ToBytes(), "-z", name)),
        ];
    }

    public static IEnumerable<byte[]> Jpeg()
    {
        using var image = ToVips(new TestImage(45, 35, 3));
        using var band = image[0];
        return [image.JpegsaveBuffer(), image.JpegsaveBuffer(interlace: true),
            band.JpegsaveBuffer(interlace: true, restartInterval: 2)];
    }

    public static Image ToVips(TestImage picture)
    {
        byte[] samples =
        [
            .. from cell in new PixelRect(0, 0, picture.Width, picture.Height).Cells()
               from channel in Enumerable.Range(0, picture.Channels)
               select (byte)picture[(int)cell.X, (int)cell.Y, channel],
        ];
        using var image = Image.NewFromMemoryCopy<byte>(
            samples, picture.Width, picture.Height, picture.Channels, Enums.BandFormat.Uchar);
        return image.Copy(interpretation: picture.Channels < 3 ? Enums.Interpretation.Bw : Enums.Interpretation.Srgb);
    }
}
