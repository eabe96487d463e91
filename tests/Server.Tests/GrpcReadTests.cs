using System.Runtime.InteropServices;
using Grpc.Core;
using Grpc.Health.V1;
using Grpc.Net.Client;
using Grpc.Reflection.V1;
using TileEngine.V1;
using static TileEngine.Server.Tests.Fixtures;

namespace TileEngine.Server.Tests;

public sealed class GrpcReadTests(SharedServer server)
{
    private Tiles.TilesClient Tiles => server.Grpc.Tiles;

    [Fact]
    public async Task A_stream_gives_every_tile_in_order_with_the_source_s_samples_and_coverage()
    {
        var tiles = await Tiles.StreamTiles(new() { Image = "photo" }).All();
        Assert.Equal(new PixelRect(0, 0, 3, 3).Cells(), tiles.Select(tile => (tile.X, tile.Y)));
        foreach (var tile in tiles)
        {
            using var wanted = server.Photo.Crop(PixelRect.OfTile(tile.X, tile.Y));
            Assert.Equal(wanted.Bytes, tile.Data.Span);
            Assert.Equal(wanted.IsOpaque ? [] : MemoryMarshal.AsBytes(wanted.Coverage), tile.Coverage.Span);
        }
    }

    [Theory]
    [InlineData(Encoding.Png, 0, 0)]
    [InlineData(Encoding.Webp, 100, 0)]
    [InlineData(Encoding.Jpeg, 95, 14)]
    public void An_encoded_tile_shows_the_source(Encoding encoding, int quality, int tolerance)
    {
        var tile = Tiles.GetTile(
            new() { Image = "photo", X = 1, Y = 1, Encoding = encoding, Options = new() { Quality = quality } });
        using var picture = Decode(tile.Data.ToByteArray());
        picture.AssertShows(server.Photo, (x, y) => (x + 256, y + 256), tolerance);
    }

    [Fact]
    public async Task Pixels_too_large_for_one_message_come_in_parts_that_a_default_client_takes()
    {
        using var cube = TestPictures.Photo(256, 256, seed: 2, bands: 40, SampleType.UInt16);
        server.Add("cube", cube);
        Assert.Contains("StreamTiles",
            AssertRefused(StatusCode.ResourceExhausted, () => Tiles.GetTile(new() { Image = "cube" })).Detail);

        var parts = await Tiles.StreamTiles(new() { Image = "cube" }).All();
        Assert.Equal([true, true, true, true, false], parts.Select(part => part.More));
        Assert.True(cube.Bytes.SequenceEqual([.. parts.SelectMany(part => part.Data)]));
        var strips = await Tiles.ReadRegion(new() { Image = "cube" }).All();
        Assert.True(cube.Bytes.SequenceEqual([.. strips.SelectMany(strip => strip.Data)]));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(-1.5)]
    public async Task A_region_s_chunks_fill_it_with_what_the_library_reads(double level)
    {
        var area = new PixelRect(-20, 200, 600, 130);
        using var wanted = server.Store.Get("photo").ReadRegion(level, area);
        var chunks = await Tiles.ReadRegion(new() { Image = "photo", Level = level, Area = Rect(-20, 200, 600, 130) }).All();
        Assert.Equal(area.Area, chunks.Sum(chunk => chunk.Area.Width * chunk.Area.Height));
        foreach (var chunk in chunks)
        {
            using var part = wanted.Crop(
                new PixelRect(chunk.Area.X - area.X, chunk.Area.Y - area.Y, chunk.Area.Width, chunk.Area.Height));
            Assert.Equal(part.Bytes, chunk.Data.Span);
            Assert.Equal(part.IsOpaque, chunk.Coverage.IsEmpty);
        }
    }

    [Fact]
    public async Task A_progressive_stream_doubles_its_picture_at_each_step()
    {
        var steps = await Tiles.ReadProgressively(new() { Image = "photo", Area = Rect(0, 0, 256, 128), Encoding = Encoding.Png })
            .All();
        var pictures = steps.ConvertAll(step => Decode(step.Data.ToByteArray()));
        Assert.Equal([32, 64, 128, 256], pictures.Select(picture => picture.Width));
        pictures[^1].AssertShows(server.Photo, (x, y) => (x, y));
    }

    [Fact]
    public async Task Each_kind_of_failure_has_its_status()
    {
        Assert.Equal("there is no image 'none'",
            AssertRefused(StatusCode.NotFound, () => Tiles.GetTile(new() { Image = "none" })).Detail);
        AssertRefused(StatusCode.NotFound, () => Tiles.GetTile(new() { Image = "photo", Version = 9 }));
        AssertRefused(StatusCode.OutOfRange, () => Tiles.GetTile(new() { Image = "photo", X = 3 }));
        AssertRefused(StatusCode.OutOfRange, () => Tiles.GetTile(new() { Image = "photo", Y = long.MinValue }));
        AssertRefused(StatusCode.InvalidArgument, () => Tiles.GetTile(new() { Image = "../photo" }));
        AssertRefused(StatusCode.InvalidArgument, () => Tiles.GetTile(new() { Image = new string('é', 100_000) }));
        AssertRefused(StatusCode.InvalidArgument, () => Tiles.GetTile(new() { Image = "photo", Level = int.MinValue }));
        AssertRefused(StatusCode.InvalidArgument, () => Tiles.GetTile(new() { Image = "photo", Encoding = (Encoding)17 }));
        AssertRefused(StatusCode.AlreadyExists,
            () => server.Grpc.Images.CreateImage(new() { Image = "photo", Width = 1, Height = 1 }));
        var tooLarge = await Assert.ThrowsAsync<RpcException>(Tiles.ReadRegion(new() { Image = "photo", Level = -9 }).All);
        Assert.Equal(StatusCode.ResourceExhausted, tooLarge.StatusCode);
    }

    [Fact]
    public async Task A_deadline_or_a_cancellation_stops_the_work()
    {
        var endless = new StreamTilesRequest { Image = "photo", Level = -9, Encoding = Encoding.Jpeg };
        var late = await Assert.ThrowsAsync<RpcException>(
            () => Tiles.StreamTiles(endless, deadline: DateTime.UtcNow.AddMilliseconds(200)).All());
        Assert.Equal(StatusCode.DeadlineExceeded, late.StatusCode);
        using (var call = Tiles.StreamTiles(endless))
        {
            Assert.True(await call.ResponseStream.MoveNext());
            Assert.True(await server.Process.Metric("tileengine_open_streams") > 0);
        }

        await ServerProcess.Until(async () =>
            await server.Process.Metric("tileengine_open_streams")
                + await server.Process.Metric("tileengine_reads_in_progress") == 0);
    }

    [Fact]
    public async Task It_answers_health_checks_and_lists_its_services()
    {
        using var channel = GrpcChannel.ForAddress(
            server.Process.GrpcAddress, new() { HttpHandler = new SocketsHttpHandler { UseProxy = false } });
        Assert.Equal(HealthCheckResponse.Types.ServingStatus.Serving, new Health.HealthClient(channel).Check(new()).Status);
        Assert.Equal("ok\n", await server.Http.GetStringAsync("healthz"));

        using var call = new ServerReflection.ServerReflectionClient(channel).ServerReflectionInfo();
        await call.RequestStream.WriteAsync(new() { ListServices = "" });
        Assert.True(await call.ResponseStream.MoveNext());
        var listed = call.ResponseStream.Current.ListServicesResponse.Service.Select(service => service.Name);
        Assert.All(["Tiles", "Images", "Edits", "Files", "Jobs"], name => Assert.Contains("tileengine.v1." + name, listed));
    }
}
