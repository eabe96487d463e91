using System.Net.Sockets;
using System.Text;
using Grpc.Core;
using Grpc.Health.V1;
using Grpc.Net.Client;
using TileEngine.Serving;
using static TileEngine.Server.Tests.Fixtures;

namespace TileEngine.Server.Tests;

/// <summary>No client, and no image that is busy, holds up the others.</summary>
public sealed class StallTests
{
    [Theory]
    [InlineData(3600)]
    [InlineData(1)]
    public async Task Paused_downloads_hold_up_no_large_picture_and_are_dropped_in_time(int stallSeconds)
    {
        await using var server = await LocalServer.Start(usual => usual with { StallTime = TimeSpan.FromSeconds(stallSeconds) });
        using var noise = TestPictures.Photo(1500, 1500, seed: 1, noise: 1);
        server.Store.Add("noise", noise);
        var paused = new List<Socket>();
        for (int left = 0; left < (stallSeconds > 1 ? 5 : 1); left++)
        {
            string request = $"GET /iiif/3/noise/{left},0,1490,1500/max/0/default.png HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n";
            paused.Add(new Socket(SocketType.Stream, ProtocolType.Tcp) { ReceiveBufferSize = 4096 });
            await paused[^1].ConnectAsync("127.0.0.1", server.Http.BaseAddress!.Port);
            await paused[^1].SendAsync(Encoding.ASCII.GetBytes(request));
            await paused[^1].ReceiveAsync(new byte[1]).WaitAsync(TimeSpan.FromMinutes(1));
        }

        using var picture = await server.Http.Picture("iiif/3/noise/0,0,700,700/max/0/default.png");
        picture.AssertShows(noise, (x, y) => (x, y));
        await ServerProcess.Until(() => Task.FromResult(server.Gates.LargeAnswers.Admitted == (stallSeconds > 1 ? 5 : 0)));
        paused.ForEach(socket => socket.Dispose());
    }

    [Fact]
    public async Task Large_requests_are_parsed_in_turn_and_a_half_sent_one_holds_up_no_other()
    {
        await using var server = await LocalServer.Start();
        server.Store.Create("map", 8, 8);
        string padding = new(' ', 2 * RequestIntake.InMemoryBytesMax);
        using var stalled = new Socket(SocketType.Stream, ProtocolType.Tcp);
        await stalled.ConnectAsync("127.0.0.1", server.Http.BaseAddress!.Port);
        await stalled.SendAsync(Encoding.ASCII.GetBytes(
            "POST /api/v1/images HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Type: application/json\r\n" +
            $"Content-Length: 1000000\r\n\r\n{padding}"));

        var edit = Fill(Rect(0, 0, 8, 8), 1);
        var corners = Enumerable.Range(0, 9000).Select(i => new V1.Point { X = i, Y = i % 5 });
        edit.Paint.Shape.Polygon = new() { Corners = { corners } };
        var turn = await server.Gates.Parsing.EnterAsync(default);
        var overGrpc = server.Grpc.Edits.ApplyEditsAsync(new() { Image = "map", Edits = { edit } });
        var json = new StringContent(padding + """{"image": "new", "width": 8, "height": 8}""", null, "application/json");
        var overHttp = server.Http.PostAsync("api/v1/images", json);
        await ServerProcess.Until(() => Task.FromResult(server.Gates is { Parsing.Admitted: 3, LargeRequests.Admitted: 3 }));
        Assert.Equal(1, (await server.Grpc.Images.GetImageAsync(new() { Image = "map" })).Version);

        turn.Dispose();
        Assert.Equal(2, (await overGrpc).Image.Version);
        (await overHttp).EnsureSuccessStatusCode();
        stalled.Close();
        await ServerProcess.Until(() => Task.FromResult(server.Gates is { Parsing.Admitted: 0, LargeRequests.Admitted: 0 }));
    }

    [Fact]
    public async Task Watches_leave_room_for_reads()
    {
        await using var server = await LocalServer.Start();
        server.Store.Create("map", 8, 8);
        var handler = new SocketsHttpHandler { UseProxy = false, EnableMultipleHttp2Connections = true };
        using var channel = GrpcChannel.ForAddress(server.GrpcAddress, new() { HttpHandler = handler, DisposeHttpClient = true });
        var (health, images) = (new Health.HealthClient(channel), new V1.Images.ImagesClient(channel));
        for (int i = 0; i < 256; i++)
        {
            await health.Watch(new() { Service = "tileengine.v1.Tiles" }).ResponseStream.MoveNext();
            await images.WatchChanges(new() { Image = "none" }).ResponseHeadersAsync;
        }

        Assert.Equal((256, 256), (server.Gates.HealthWatches.Admitted, server.Gates.Watches.Admitted));
        Assert.Single(await server.Grpc.Tiles.ReadRegion(new() { Image = "map" }).All());
    }

    [Fact]
    public async Task Edits_that_wait_for_busy_images_hold_up_no_other_image()
    {
        await using var server = await LocalServer.Start();
        string[] busy = [.. Enumerable.Range(0, 6).Select(i => $"busy-{i}")];
        Array.ForEach([.. busy, "free"], name => server.Store.Create(name, 8, 8));
        var turns = Array.ConvertAll(busy, name => server.Store.Versions.Blobs.TakeTurn($"images/{name}", default));
        var waiting = busy.Concat(busy).Select(Dab).ToList();
        await ServerProcess.Until(() => Task.FromResult(server.Gates.Changes.Admitted == waiting.Count));

        Assert.Equal(2, (await Dab("free").WaitAsync(TimeSpan.FromMinutes(1))).Image.Version);
        Assert.DoesNotContain(waiting, edit => edit.IsCompleted);
        Array.ForEach(turns, turn => turn.Dispose());
        await Task.WhenAll(waiting);
        Assert.All(busy, name => Assert.Equal(3, server.Store.Get(name).Version));

        Task<V1.ApplyEditsResponse> Dab(string image) =>
            server.Grpc.Edits.ApplyEditsAsync(new() { Image = image, Edits = { Fill(Rect(0, 0, 2, 2), 9) } }).ResponseAsync;
    }
}
