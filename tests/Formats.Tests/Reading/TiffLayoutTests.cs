using TileEngine.Formats.Reading;
using TileEngine.Formats.Tests.Reading.Samples;

namespace TileEngine.Formats.Tests.Reading;

public sealed class TiffLayoutTests : ReadingTest
{
    [Theory]
    [InlineData(1)]
    [InlineData(5)]
    [InlineData(8)]
    [InlineData(32773)]
    [InlineData(50000)]
    public void Every_layout_gives_the_same_samples(int compression)
    {
        for (int choice = 0; choice < 16; choice++)
        {
            var picture = new TestImage(270, 41, 1 + (choice % 5), 8 << (choice % 3));
            var sample = new TiffSample(picture)
            {
                Compression = (CompressionCode)compression,
                TileSide = (choice & 1) == 0 ? null : 48,
                Planar = (choice & 2) != 0,
                BigEndian = (choice & 4) != 0,
                BigTiff = (choice & 8) != 0,
                Predictor = compression is 1 or 32773 || choice == 0 ? 1 : 2,
            };
            AssertPicture(picture, Read(sample.ToBytes()));
        }
    }

    [Theory]
    [InlineData(5)]
    [InlineData(8)]
    [InlineData(32773)]
    [InlineData(50000)]
    public void A_strip_larger_than_the_cache_is_decoded_once_and_can_be_read_again(int compression)
    {
        var picture = new TestImage(1100, 1050, 1, 32);
        string path = Save(new TiffSample(picture) { Compression = (CompressionCode)compression, RowsPerStrip = 1050 }.ToBytes());
        using var reader = Files.Open(path, new ReadOptions { SinglePass = true });
        AssertPicture(picture, ReadWindows(reader));
        Assert.Equal(1100 * 1050, Files.Cache.DecodedPixels);
        AssertPicture(picture, ReadWindows(reader));
        AssertPicture(picture, ReadWindows(reader));
        Assert.Equal(2 * 1100 * 1050, Files.Cache.DecodedPixels);
    }

    [Theory]
    [InlineData(null, 1)]
    [InlineData(null, 5)]
    [InlineData(112, 1)]
    public void Overlapping_windows_come_from_scratch_not_from_decoding_again(int? tileSide, int megabytes)
    {
        var picture = new TestImage(700, 500, 3);
        using var files = new RasterFiles(new JobContext { Memory = new MemoryBudget(megabytes << 20) });
        using var reader = files.Open(Save(
            new TiffSample(picture) { Compression = CompressionCode.Deflate, TileSide = tileSide }.ToBytes()), new ReadOptions());
        Workers.ForEach(Enumerable.Range(0, 60), 4, seed =>
        {
            var random = new Random(seed);
            var (left, top) = (random.Next(700), random.Next(500));
            using var window = reader.Read(left, top, random.Next(700 - left) + 1, random.Next(500 - top) + 1);
            AssertPixels(window, (x, y, band) => picture[left + x, top + y, band]);
        }, default);
        AssertPicture(picture, ReadWindows(reader));
        Assert.Equal(700 * 500, files.Cache.DecodedPixels);
        Assert.InRange(files.Cache.Scratch.Reserve(0), 700 * 500, 700 * 500 * 3);
    }

    [Fact]
    public void Integers_of_every_size_keep_their_values_and_those_under_a_byte_are_stretched()
    {
        // The byte order of 24 bits is a matter of custom, and is tested against GDAL.
        foreach (int bits in Enumerable.Range(1, 64).Where(bits => bits != 24))
        {
            var picture = new TestImage(83, 9, 2, bits);
            var sample = new TiffSample(picture) { BigEndian = bits % 3 == 1, TileSide = bits % 2 == 0 ? 16 : null };
            double scale = bits < 8 ? 255.0 / ((1 << bits) - 1) : 1;
            AssertPixels(Read(sample.ToBytes()), (x, y, band) => Math.Round(picture[x, y, band] * scale));
            sample.Tags[TiffTag.SampleFormat] = 2;
            AssertPixels(Read(sample.ToBytes()), (x, y, band) => (long)(picture[x, y, band] << (64 - bits)) >> (64 - bits));
        }
    }

    [Theory]
    [InlineData(16)]
    [InlineData(24)]
    [InlineData(32)]
    [InlineData(64)]
    public void Floats_of_every_size_come_through_every_predictor(int bits)
    {
        static float Value(int x, int y, int band) => (x - 20.5f + (y * 8) + band) / 4;
        for (int choice = 0; choice < 4; choice++)
        {
            var sample = new TiffSample(new TestImage(50, 9, 3, bits))
            {
                Compression = CompressionCode.Deflate,
                Predictor = choice < 2 ? 1 : 3,
                BigEndian = choice % 2 == 0,
                Tags = new() { [TiffTag.SampleFormat] = 3 },
                Values = (x, y, band) => (bits, BitConverter.SingleToUInt32Bits(Value(x, y, band))) switch
                {
                    (16, _) => BitConverter.HalfToUInt16Bits((Half)Value(x, y, band)),
                    (24, var single) => (single >> 31 << 23) | (((single & int.MaxValue) - (64 << 23)) >> 7),
                    (32, var single) => single,
                    _ => BitConverter.DoubleToUInt64Bits(Value(x, y, band)),
                },
            };
            AssertPixels(Read(sample.ToBytes()), (x, y, band) => Value(x, y, band));
        }
    }

    [Theory]
    [InlineData(null)]
    [InlineData(16)]
    public void A_segment_that_is_left_out_is_nodata_or_else_black(int? tileSide)
    {
        var picture = new TestImage(16, 48, 2, 16);
        var sample = new TiffSample(picture) { TileSide = tileSide, RowsPerStrip = 16, Sparse = 1, Values = (_, _, _) => 5 };
        AssertPixels(Read(sample.ToBytes()), (_, y, _) => y / 16 == 1 ? 0 : 5);
        sample.Tags[TiffTag.GdalNoData] = "999";
        AssertPixels(Read(sample.ToBytes()), (_, _, _) => 5, (_, y) => y / 16 == 1 ? 0 : 1);
    }

    [Fact]
    public void Pages_are_counted_without_reduced_copies_and_keep_their_own_masks()
    {
        TestImage first = new(50, 40, 3), second = new(60, 35, 1), mask = new(60, 35, 1, 1);
        byte[] file = new TiffSample(first)
        {
            Next = new(new TestImage(25, 20, 3))
            {
                Tags = new() { [TiffTag.NewSubfileType] = 1 },
                Next = new(second)
                {
                    Next = new(mask) { Tags = new() { [TiffTag.NewSubfileType] = 4, [TiffTag.Photometric] = 4 } },
                },
            },
        }.ToBytes();
        AssertPicture(first, Read(file));
        Assert.Contains("first of 2 pages", Assert.Single(Warnings), StringComparison.Ordinal);
        AssertPixels(Read(file, new ReadOptions { Page = 1 }), (x, y, _) => second[x, y, 0], (x, y) => mask[x, y, 0]);
        Assert.Contains("no page 2", Assert.Throws<TileEngineException>(() => Read(file, new ReadOptions { Page = 2 })).Message,
            StringComparison.Ordinal);
    }

    [Fact]
    public void A_thousand_open_files_hold_few_handles()
    {
        var picture = new TestImage(8, 8, 1);
        byte[] file = new TiffSample(picture).ToBytes();
        var readers = Enumerable.Range(0, 1000).Select(_ => Files.Open(Save(file), new ReadOptions())).ToList();
        readers.ForEach(reader => AssertPicture(picture, reader.Read(0, 0, 8, 8)));
        Assert.SkipUnless(OperatingSystem.IsLinux(), "handles are counted through /proc");
        Assert.InRange(Directory.GetFiles("/proc/self/fd").Count(IsOurs), 1, 64);

        bool IsOurs(string link) => new FileInfo(link).LinkTarget?.StartsWith(Folder.Path, StringComparison.Ordinal) == true;
    }
}
