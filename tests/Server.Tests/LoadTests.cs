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

/// <summary>
/// Readers, painters, ingests and bad clients on one server. TILEENGINE_TEST_LOAD_SECONDS=600 runs the long form.
/// </summary>
public sealed class LoadTests : IDisposable
{
    private const int Side = 512;
    private static readonly int Seconds = Settings.Number("TILEENGINE_TEST_LOAD_SECONDS", 3);
    private readonly TempFolder folder = new();
    private readonly ServerProcess server;
    private readonly ConcurrentDictionary<string, int> counts = new();

    public LoadTests() => server = new ServerProcess(folder["store"], "--stall-timeout", "2", "--disk-cache", "64MB");

    [Fact]
    public async Task Mixed_load_brings_no_error_no_torn_tile_and_no_growth()
    {
        using var photo = TestPictures.Photo(1024, 1024, seed: 9);
        await server.Grpc.Finish(Ingest("photo", (await server.Grpc.UploadAsync([Scene(folder["photo.tif"], photo)])).Reference));
        await IngestFlat(new Random(0));
        var samples = new List<(long Megabytes, int Handles)>();
        var clock = Stopwatch.StartNew();
        Func<Random, Task>[] clients = [ReadRaw, ReadPng, ReadPhoto, ReadPhoto, Paint, Paint, IngestFlat, Compact, StallHttp,
            VanishHttp, StallGrpc, VanishUpload, Sample];
        await Task.WhenAll(clients.Select((client, seed) => Task.Run(async () =>
        {
            var random = new Random(seed);
            do
            {
                await client(random).WaitAsync(TimeSpan.FromMinutes(1));
                counts.AddOrUpdate(client.Method.Name, 1, (_, count) => count + 1);
            }
            while (clock.Elapsed.TotalSeconds < Seconds);
        })));

        await ServerProcess.Until(
            async () => await server.Metric("tileengine_open_streams") + await server.Metric("tileengine_reads_in_progress") == 0);
        await ServerProcess.Until(() => Task.FromResult(Directory.GetFileSystemEntries(folder["store/.server/files"]).Length == 0));
        Assert.All((await server.Grpc.Finish(new() { Verify = new() })).Verify.Images, image => Assert.Empty(image.Damage));
        var faults = Regex.Matches(server.Log, "(warn|fail|crit): .*");
        Assert.True(faults.Count == 0, $"{faults.Count} faults were logged:\n{string.Join('\n', faults.Take(10))}");

        // The first third fills the caches, which the short form never gets past.
        var thirds = samples.Chunk((samples.Count + 2) / 3)
            .Select(third => (Megabytes: third.Max(s => s.Megabytes), Handles: third.Max(s => s.Handles))).ToList();
        TestContext.Current.TestOutputHelper!.WriteLine(
            $"{string.Join(", ", counts.OrderBy(count => count.Key))}; peak MB and handles by third: {string.Join(' ', thirds)}");
        Assert.InRange(thirds[^1].Megabytes, 1, Seconds < 120 ? 512 : thirds[^2].Megabytes * 1.15);
        Assert.InRange(thirds[^1].Handles, 1, Seconds < 120 ? 600 : thirds[^2].Handles * 1.15);

        async Task Sample(Random _)
        {
            server.Process.Refresh();
            samples.Add((server.Process.WorkingSet64 >> 20, server.Process.HandleCount));
            await Task.Delay(250);
        }
    }

    public void Dispose()
    {
        server.Dispose();
        folder.Dispose();
    }

    /// <summary>Every version of "flat" has one value throughout, so a read that mixes two shows.</summary>
    private async Task ReadRaw(Random random)
    {
        var chunks = await server.Grpc.Tiles.ReadRegion(new() { Image = "flat", Level = random.Next(3) }).All();
        Assert.All(chunks, chunk => Assert.False(
            chunk.Data.Span.ContainsAnyExcept(chunks[0].Data[0]) || !chunk.Coverage.IsEmpty, $"version {chunk.Version} is torn"));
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
        var upload = await server.Grpc.UploadAsync([Scene(folder["flat.tif"], pixels)]);
        Assert.Null((await server.Grpc.Finish(Ingest("flat", upload.Reference))).Error);
        await Task.Delay(200);
    }

    private async Task Compact(Random _)
    {
        await Task.Delay(1500);
        Assert.Null((await server.Grpc.Finish(
            new() { Compact = new() { Image = "flat", KeepFor = new() { Seconds = Math.Min(10, Seconds) } } })).Error);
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
        using (await Send(random.Next(2) == 0
            ? $"GET /iiif/3/photo/full/{random.Next(200, 600)},/0/default.jpg HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n"
            : "POST /api/v1/files HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: 99999\r\nContent-Type: multipart/form-data; boundary=x\r\n\r\n"
                + "--x\r\nContent-Disposition: form-data; name=f; filename=a.tif\r\n\r\nthe start"))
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
        Assert.Equal(StatusCode.DeadlineExceeded, (await Assert.ThrowsAsync<RpcException>(() => upload.ResponseAsync)).StatusCode);
        await Task.Delay(1000);
    }

    private async Task VanishUpload(Random random)
    {
        using (var client = new TileEngineClient(server.GrpcAddress))
        {
            await client.Files.UploadFiles()
                .RequestStream.WriteAsync(new() { Name = "lost.tif", Data = ByteString.CopyFrom(new byte[random.Next(1 << 18)]) });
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
