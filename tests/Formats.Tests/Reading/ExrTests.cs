using TileEngine.Formats.Reading;
using TileEngine.Formats.Tests.Reading.Samples;

namespace TileEngine.Formats.Tests.Reading;

public sealed class ExrTests : ReadingTest
{
    private static readonly ExrSample Mixed =
        new(333, 75, ("B", ExrType.Half), ("G", ExrType.Single), ("R", ExrType.Half), ("id", ExrType.Whole))
        {
            Left = -7,
            Top = 20,
        };

    public static TheoryData<string> Compressions => ["none", "rle", "zip", "piz", "pxr24", "b44", "b44a"];

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Channels_of_every_type_come_back_exactly_with_colour_first(bool isBottomUp)
    {
        byte[] file = (Mixed with { IsBottomUp = isBottomUp }).ToBytes();
        var info = InfoOf(file);
        Assert.Equal((333, 75, SampleType.Float64, (-7L, 20L)), (info.Width, info.Height, info.Type, info.Position));
        Assert.Equal(["red", "green", "blue", "id"], info.BandInfos.Select(band => band.Role ?? band.Name));
        AssertPixels(Read(file), (x, y, band) => Mixed[x, y, band < 3 ? 2 - band : band]);
    }

    [Fact]
    public void Alpha_is_divided_out()
    {
        var sample = new ExrSample(9, 4, ("A", ExrType.Half), ("Y", ExrType.Single))
        {
            Value = (x, y, channel) => x / 8.0 * (channel == 0 ? 1 : y - 1),
        };
        using var read = Read(sample.ToBytes());
        Assert.Equal((1, SampleType.Float32), (read.Bands, read.Type));
        AssertPixels(read, (_, y, _) => y - 1, (x, _) => x / 8.0);
    }

    /// <summary>The lossy ones are compared with what OpenEXR itself reads from the same file.</summary>
    [Theory]
    [MemberData(nameof(Compressions))]
    public void Every_compression_reads_as_openexr_reads_it(string compression)
    {
        Tools.Require(ExrTools.ArePresent, "openexr");
        var signed = Mixed with { Value = (x, y, channel) => Mixed.Value(x, y, channel) - (channel == 0 ? 80 : 0) };
        var perceptual = Mixed with { IsPerceptual = true, Value = (x, y, _) => x * y / 9e3 };
        byte[] plain = signed.ToBytes();
        byte[][] files =
        [
            ExrTools.Stereo(plain, compression),
            ExrTools.Tiled(plain, "-z", compression, "-t", "50", "37", "-m"),
            ExrTools.Tiled(plain, "-z", compression, "-t", "512", "512"),
            ExrTools.Tiled(perceptual.ToBytes(), "-z", compression, "-t", "332", "74"),
        ];
        Assert.True(compression == "none" || files[2].Length < 0.9 * plain.Length, "nothing was compressed");
        foreach (byte[] file in files)
        {
            using Raster read = Read(file), wanted = Read(ExrTools.Tiled(file, "-z", "none"));
            Assert.True(read.Bytes.SequenceEqual(wanted.Bytes), $"file {Array.IndexOf(files, file)} differs");
            if (!InfoOf(file).IsLossy && file != files[3])
            {
                AssertPixels(read, (x, y, band) => signed[x, y, band % 4 < 3 ? 2 - (band % 4) : 3]);
            }
        }
    }

    [Fact]
    public void Parts_are_pages()
    {
        Tools.Require(ExrTools.ArePresent, "openexr");
        var second = new ExrSample(40, 90, ("Y", ExrType.Half)) { Display = new(-7, 20, 333, 75) };
        byte[] file = ExrTools.Combined(Mixed.ToBytes(), ExrTools.Tiled(second.ToBytes(), "-z", "piz"));
        Assert.Equal(Mixed[300, 70, 2], Read(file).SampleAt(300, 70, 0));
        AssertPixels(Read(file, new ReadOptions { Page = 1 }), (x, y, _) => second[x, y, 0]);
        Assert.Contains("has 2", Assert.Throws<TileEngineException>(() => Read(file, new ReadOptions { Page = 2 })).Message);
    }

    [Fact]
    public void What_cannot_be_read_is_refused_by_name()
    {
        var sample = new ExrSample(8, 4, ("Y", ExrType.Half));
        AssertRefused((sample with { Compression = ExrCompression.Dwaa }).ToBytes(), "DWAA");
        AssertRefused((sample with { Compression = (ExrCompression)77 }).ToBytes(), "compression 77");
        AssertRefused((sample with { Flags = 0x800 }).ToBytes(), "deep");
        AssertRefused((sample with { Sampling = 2 }).ToBytes(), "subsampled");

        byte[] unfinished = sample.ToBytes(), swapped = sample.ToBytes();
        int table = swapped.Length - (4 * (8 + 8 + 16));
        unfinished.AsSpan(table + 24, 8).Clear();
        swapped.AsSpan(table, 8).CopyTo(swapped.AsSpan(table + 8));
        AssertRefused(unfinished, "incomplete");
        AssertRefused(swapped, "table of chunks");
    }
}
