using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net.Sockets;
using System.Text;
using System.Text.RegularExpressions;
using Google.Protobuf;
using Grpc.Core;
using TileEngine.Client;
using static TileEngine.Server.Tests.Fixtures;

namespace TileEngine.Server.Tests;

/// <summary>Readers, painters, ingests and bad clients on one server.</summary>
public sealed class LoadTests : IDisposable
{
    /// <summary>The default memory, and the overhead that docs/server.md gives.</summary>
    private const int MegabytesMax = 256 + 250;

    /// <summary>In a shorter run the caches are still filling. <see cref="GrowthTests"/> looks for leaks by counting.</summary>
    private const int SettledSeconds = 180;

    private const int Side = 512;
    private readonly TempFolder folder = new();
    private readonly ServerProcess server;
    private readonly ConcurrentDictionary<string, int> counts = new();
    private readonly List<(long Megabytes, int Handles)> samples = [];

    public LoadTests() => server = new ServerProcess(folder["store"], "--stall-timeout", "2", "--disk-cache", "64MB");

    [Fact]
    public Task Mixed_load_brings_no_error_and_no_torn_tile_and_leaves_nothing_behind() => RunLoad(seconds: 2);

    /// <summary>TILEENGINE_TEST_LOAD_SECONDS=600 is the full length. The first third fills the caches.</summary>
    [Fact]
    public async Task Under_lasting_load_the_memory_keeps_its_bound_and_stays_flat()
    {
        LongTests.SkipIf(true);
        int seconds = Settings.Number("TILEENGINE_TEST_LOAD_SECONDS", 45);
        await RunLoad(seconds);
        var thirds = samples.Chunk((samples.Count + 2) / 3)
            .Select(third => (Megabytes: third.Max(s => s.Megabytes), Handles: third.Max(s => s.Handles))).ToList();
        TestContext.Current.TestOutputHelper!.WriteLine(
            $"{string.Join(", ", counts.OrderBy(count => count.Key))}; peak MB and handles by third: {string.Join(' ', thirds)}");
        Assert.All(thirds, third => Assert.InRange(third.Megabytes, 1, MegabytesMax));
        if (seconds >= SettledSeconds)
        {
            Assert.InRange(thirds[^1].Megabytes, 1, thirds[^2].Megabytes * 1.1);
            Assert.InRange(thirds[^1].Handles, 1, thirds[^2].Handles * 1.15);
        }
    }

    public void Dispose()
    {
        server.Dispose();
        folder.Dispose();
    }

    private async Task RunLoad(int seconds)
    {
        using var photo = TestPictures.Photo(1024, 1024, seed: 9);
        using var cube = TestPictures.Photo(256, 256, 9, 40, SampleType.UInt16);
        await Upload("photo", photo);
        await Upload("cube", cube);
        await IngestFlat(new Random(0));
        Func<Random, Task>[] clients =
        [
            ReadRaw, ReadPng, ReadPhoto, ReadPhoto, ReadLarge, Paint, Paint, IngestFlat, Compact,
            StallHttp, VanishHttp, StallGrpc, VanishUpload, Sample,
        ];
        var clock = Stopwatch.StartNew();
        await Task.WhenAll(clients.Select((client, seed) => Task.Run(async () =>
        {
            var random = new Random(seed);
            do
            {
                await client(random).WaitAsync(TimeSpan.FromMinutes(1));
                counts.AddOrUpdate(client.Method.Name, 1, (_, count) => count + 1);
            }
            while (clock.Elapsed.TotalSeconds < seconds);
        })));

        foreach (string gauge in (string[])["open_streams", "reads_in_progress", "edits_in_progress"])
        {
            await ServerProcess.Until(async () => await server.Metric("tileengine_" + gauge) == 0);
        }

        await ServerProcess.Until(() => Task.FromResult(Directory.GetDirectories(folder["store/.server/files"]).Length == 0));
        Assert.All((await server.Grpc.Finish(new() { Verify = new() })).Verify.Images, image => Assert.Empty(image.Damage));
        var faults = Regex.Matches(server.Log, "(warn|fail|crit): .*");
        Assert.True(faults.Count == 0, $"{faults.Count} faults were logged:\n{string.Join('\n', faults.Take(10))}");
    }

    private async Task Sample(Random _)
    {
        server.Process.Refresh();
        samples.Add((server.Process.WorkingSet64 >> 20, server.Process.HandleCount));
        await Task.Delay(250);
    }

    private async Task Upload(string image, Raster pixels)
    {
        var upload = await server.Grpc.UploadAsync([Scene(folder[image + ".tif"], pixels)]);
        Assert.Null((await server.Grpc.Finish(Ingest(image, upload.Reference))).Error);
    }

    /// <summary>A picture of some megapixels, and a tile of many bands.</summary>
    private async Task ReadLarge(Random random)
    {
        await server.Http.GetByteArrayAsync($"iiif/3/photo/full/^{random.Next(1100, 1600)},/0/default.png");
        await server.Grpc.Tiles.StreamTiles(new() { Image = "cube" }).All();
        await Task.Delay(2000);
    }

    /// <summary>Every version of "flat" has one value throughout, so a read that mixes two shows.</summary>
    private async Task ReadRaw(Random random)
    {
        var chunks = await server.Grpc.Tiles.ReadRegion(new() { Image = "flat", Level = random.Next(3) }).All();
        Assert.DoesNotContain(chunks, chunk => chunk.Data.Span.ContainsAnyExcept(chunks[0].Data[0]) || !chunk.Coverage.IsEmpty);
        await Task.Delay(10);
    }

    private async Task ReadPng(Random random)
    {
        using var tile = await server.Http.Picture($"images/flat/tiles/0/{random.Next(2)}/{random.Next(2)}.png");
        var pixels = new SixLabors.ImageSharp.PixelFormats.Rgba32[256 * 256];
        tile.CopyPixelDataTo(pixels);
        Assert.False(pixels.AsSpan().ContainsAnyExcept(pixels[0]) || pixels[0].A != 255, "a tile is torn");
        await Task.Delay(10);
    }

    /// <summary>Enough different tiles to keep both caches turning over.</summary>
    private async Task ReadPhoto(Random random)
    {
        byte[] tile = await server.Http.GetByteArrayAsync(
            $"images/photo/tiles/-2/{random.Next(16)}/{random.Next(16)}.jpg?quality={random.Next(50, 100)}");
        Assert.True(tile is [0xFF, 0xD8, .., 0xFF, 0xD9], "a tile is not a whole JPEG");
        await Task.Delay(2);
    }

    private async Task Paint(Random random)
    {
        var (split, value) = (random.Next(1, Side), random.Next(256));
        await server.Grpc.Edits.ApplyEditsAsync(
            new() { Image = "flat", Edits = { Fill(Rect(0, 0, split, Side), value), Fill(Rect(split, 0, Side, Side), value) } });
        await Task.Delay(50);
    }

    private async Task IngestFlat(Random random)
    {
        using var pixels = Flat(Side, Side, (byte)random.Next(256));
        await Upload("flat", pixels);
        await Task.Delay(200);
    }

    private async Task Compact(Random _)
    {
        await Task.Delay(1500);
        var job = await server.Grpc.Finish(new() { Compact = new() { Image = "flat", KeepFor = new() { Seconds = 10 } } });
        Assert.Null(job.Error);
    }

    /// <summary>Asks for more than the socket holds and takes none of it, or never finishes asking.</summary>
    private async Task StallHttp(Random random)
    {
        const string Request = "GET /images/photo/tiles/0/0/0.png HTTP/1.1\r\nHost: 127.0.0.1\r\n";
        using var socket = await Send(random.Next(2) == 0 ? Request : string.Concat(Enumerable.Repeat(Request + "\r\n", 60)));
        await Task.Delay(1500);
    }

    private async Task VanishHttp(Random random)
    {
        const string HalfAnUpload = "POST /api/v1/files HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: 99999\r\n"
            + "Content-Type: multipart/form-data; boundary=x\r\n\r\n"
            + "--x\r\nContent-Disposition: form-data; name=f; filename=a.tif\r\n\r\nthe start";
        string picture = $"GET /iiif/3/photo/full/{random.Next(200, 600)},/0/default.jpg HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n";
        using (await Send(random.Next(2) == 0 ? picture : HalfAnUpload))
        {
            await Task.Delay(random.Next(10));
        }

        await Task.Delay(100);
    }

    /// <summary>The server must drop a stream that is not read, and an upload that stops.</summary>
    private async Task StallGrpc(Random _)
    {
        using var client = new TileEngineClient(server.GrpcAddress);
        using var download = client.Tiles.StreamTiles(new() { Image = "photo", Level = -8 });
        using var upload = client.Files.UploadFiles();
        await upload.RequestStream.WriteAsync(new() { Name = "stalled.tif" });
        var dropped = await Assert.ThrowsAsync<RpcException>(() => upload.ResponseAsync);
        Assert.Equal(StatusCode.DeadlineExceeded, dropped.StatusCode);
        await Task.Delay(1000);
    }

    private async Task VanishUpload(Random random)
    {
        using (var client = new TileEngineClient(server.GrpcAddress))
        {
            var start = ByteString.CopyFrom(new byte[random.Next(1 << 18)]);
            await client.Files.UploadFiles().RequestStream.WriteAsync(new() { Name = "lost.tif", Data = start });
        }

        await Task.Delay(200);
    }

    /// <summary>Closing the socket resets the connection, as a client's crash does.</summary>
    private async Task<Socket> Send(string text)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { LingerState = new(true, 0), ReceiveBufferSize = 4096 };
        await socket.ConnectAsync(server.HttpAddress.Host, server.HttpAddress.Port);
        await socket.SendAsync(Encoding.ASCII.GetBytes(text));
        return socket;
    }
}
