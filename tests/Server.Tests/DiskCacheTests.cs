using Microsoft.Extensions.Logging.Abstractions;
using TileEngine.Serving;
using TileEngine.Serving.Caching;

namespace TileEngine.Server.Tests;

public sealed class DiskCacheTests
{
    private const int Bound = 8 << 20;

    [Fact]
    public void The_log_keeps_the_newest_tiles_exactly_and_stays_within_its_bound()
    {
        var file = new ScratchFile();
        using var log = new TileLog(file, Bound);
        for (int i = 0; i < 1500; i++)
        {
            log.Add((UInt128)i, Tile(i));
        }

        Assert.All(Enumerable.Range(0, 1000), i => Assert.Null(log.Find((UInt128)i)));
        Assert.All(Enumerable.Range(1250, 250), i => Assert.True(Tile(i).AsSpan().SequenceEqual(log.Find((UInt128)i))));
        Assert.Null(log.Fault);
        Assert.Throws<EndOfStreamException>(() => file.Read(Bound, new byte[1]));
    }

    [Fact]
    public async Task A_damaged_cache_never_gives_a_wrong_tile_and_is_thrown_away()
    {
        var (files, metrics, random) = (new List<ScratchFile>(), new ServerMetrics(), new Random(3));
        using var cache = new DiskCache(() =>
        {
            files.Add(new ScratchFile());
            return files[^1];
        }, Bound, metrics, NullLogger.Instance);
        for (int i = 0; i < 250; i++)
        {
            await Add(i, wait: i % 50 == 49);
        }

        Assert.Equal(Tile(0), cache.Find(0));
        for (int i = 0; i < 200; i++)
        {
            files[0].Write(random.Next(2 << 20), [(byte)random.Next(256)]);
        }

        Assert.All(Enumerable.Range(0, 250), i => Assert.True(Tile(i).AsSpan().SequenceEqual(cache.Find((UInt128)i) ?? Tile(i))));
        await Add(1000, wait: true);
        Assert.Equal((1, 2), (metrics.CacheDiscards.Value, files.Count));
        Assert.Null(cache.Find(249));

        Task Add(int number, bool wait)
        {
            cache.Offer((UInt128)number, Tile(number));
            return ServerProcess.Until(() => Task.FromResult(!wait || cache.Find((UInt128)number) is not null));
        }
    }

    [Fact]
    public void A_disk_that_refuses_writes_costs_only_misses()
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder["file"], "");
        using var log = new TileLog(new ScratchFile(folder["file/not a folder"]), Bound);
        for (int i = 0; i < 250; i++)
        {
            log.Add((UInt128)i, Tile(i));
        }

        Assert.Null(log.Find(0));
        Assert.Contains("not a folder", log.Fault);
    }

    private static byte[] Tile(int number)
    {
        var random = new Random(number);
        byte[] bytes = new byte[random.Next(1, 40_000)];
        random.NextBytes(bytes);
        return bytes;
    }
}
