using TileEngine.Formats.Reading;
using TileEngine.Formats.Tests.Reading.Samples;

namespace TileEngine.Formats.Tests.Reading;

public sealed class BadInputTests : ReadingTest
{
    public static TheoryData<string> Kinds => ["tiff", "photoshop", "png", "jpeg", "exr"];

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task Mutated_files_give_pixels_or_a_one_line_refusal(string kind)
    {
        byte[][] seeds = SeedsOf(kind);
        int seed = 0, read = 0, rounds = (kind == "tiff" ? 1200 : 400) * (LongTests.AreEnabled ? 5 : 1);
        var error = await Record.ExceptionAsync(() => Task.Run(() =>
        {
            for (; seed < rounds; seed++)
            {
                string path = Save(Mutate(seeds[seed % seeds.Length], new Random(seed)));
                read += HostileInput.Read(path) ? 1 : 0;
                File.Delete(path);
            }
        }).WaitAsync(TimeSpan.FromMinutes(3)));
        Assert.True(error is null, $"seed {seed}: {error}");
        Assert.InRange(read, 1, rounds - 1);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void A_cut_off_file_is_refused_unless_it_lost_nothing(string kind)
    {
        foreach (byte[] file in SeedsOf(kind))
        {
            var whole = Read(file);
            for (int length = file.Length - 1; length >= 0; length -= 1 + ((file.Length - length) / 8))
            {
                Raster? part = null;
                var error = Record.Exception(() => part = Read(file[..length]));
                bool lostNothing = part is not null && part.Bytes.SequenceEqual(whole.Bytes);
                Assert.True(error is TileEngineException || lostNothing, $"{length} of {file.Length}: {error}");
            }
        }
    }

    [Fact]
    public void Cut_off_webp_is_refused()
    {
        byte[] file = Seeds.ToVips(new TestImage(300, 70, 3)).WebpsaveBuffer(keep: NetVips.Enums.ForeignKeep.None);
        AssertRefused(file[..^200], "cut off");
        BitConverter.GetBytes(file.Length - 208).CopyTo(file, 4);
        AssertRefused(file[..^200], "cut off");
    }

    [Theory]
    [InlineData(1)]
    [InlineData(5)]
    [InlineData(8)]
    [InlineData(32773)]
    [InlineData(50000)]
    public void A_strip_with_too_few_rows_is_refused(int compression)
    {
        foreach (int rows in new[] { 100, 1 << 29 })
        {
            var picture = new TestImage(90, 40, 3);
            var sample = new TiffSample(picture) { Compression = (CompressionCode)compression, RowsPerStrip = 40 };
            sample.Tags[TiffTag.ImageLength] = sample.Tags[TiffTag.RowsPerStrip] = rows;
            using var reader = Files.Open(Save(sample.ToBytes()), new ReadOptions());
            Assert.Contains(
                "cut off", Assert.Throws<TileEngineException>(() => reader.Read(0, 99, 1, 1)).Message, StringComparison.Ordinal);
        }
    }

    [Theory]
    [InlineData(256, int.MaxValue, "pixels on a side")]
    [InlineData(257, int.MaxValue, "pixels on a side")]
    [InlineData(277, 257, "bands")]
    [InlineData(322, 1 << 29, "bytes in one row")]
    public void A_header_past_a_limit_is_refused_before_anything_is_allocated(int tag, int value, string words)
    {
        var sample = new TiffSample(new TestImage(16, 16, 3)) { TileSide = 16, Tags = new() { [(TiffTag)tag] = value } };
        byte[] file = sample.ToBytes();
        long before = GC.GetAllocatedBytesForCurrentThread();
        Assert.Equal(FailureKind.LimitExceeded, AssertRefused(file, words).Kind);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1 << 20);
    }

    [Fact]
    public void Refusals_name_their_cause()
    {
        var complex = new TiffSample(new TestImage(4, 4, 1, 32)) { Tags = new() { [TiffTag.SampleFormat] = 5 } };
        AssertRefused(complex.ToBytes(), "complex");
        AssertRefused([], "empty");
        Assert.Equal(FailureKind.NotFound, Assert.Throws<TileEngineException>(() => Read(Folder["absent.tif"])).Kind);
    }

    private static byte[][] SeedsOf(string kind) => (kind switch
    {
        "tiff" => Seeds.Tiff(),
        "photoshop" => Seeds.Photoshop(),
        "png" => Seeds.Png(),
        "exr" => Seeds.Exr(),
        _ => Seeds.Jpeg(),
    }).ToArray();

    /// <summary>Favours both ends of a file, where its header and directory are.</summary>
    private static byte[] Mutate(byte[] sound, Random random)
    {
        byte[] file = [.. sound];
        for (int count = 1 + random.Next(3); count > 0; count--)
        {
            int near = random.Next(Math.Min(200, file.Length - 4));
            int at = random.Next(3) switch { 0 => 4 + near, 1 => file.Length - 1 - near, _ => random.Next(4, file.Length) };
            file[at] = (byte)(random.Next(4) switch
            {
                0 => 0,
                1 => 255,
                2 => file[at] + random.Next(-2, 3),
                _ => random.Next(256),
            });
        }

        return file;
    }
}
