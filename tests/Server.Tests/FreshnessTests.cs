using System.Net;
using TileEngine.Canvas;
using static TileEngine.Server.Tests.Fixtures;

namespace TileEngine.Server.Tests;

/// <summary>What a running server makes of the changes of other processes.</summary>
public sealed class FreshnessTests
{
    private static readonly TimeSpan Promised = TimeSpan.FromSeconds(1);

    [Fact]
    public async Task A_tile_is_shared_and_revalidated_until_another_process_changes_it()
    {
        const string Name = "changing é", Path = "images/changing%20%C3%A9/tiles/0/0/0.png";
        await using var server = await LocalServer.Start();
        using Raster dark = Flat(10, 10, 20), light = Flat(10, 10, 220);
        var http = server.Http;
        server.Store.Add(Name, dark);
        using var first = await http.GetAsync(Path);
        Assert.Equal(["*"], first.Headers.GetValues("Access-Control-Allow-Origin"));
        Assert.Equal(HttpStatusCode.NotModified, await Revalidate());

        var changed = server.Store.Add(Name, light);
        server.Clock.Advance(Promised);
        Assert.Equal(HttpStatusCode.OK, await Revalidate());
        Assert.Equal(220, (await http.Picture(Path))[0, 0].R);
        Assert.Equal(20, (await http.Picture(Path + "?version=1"))[0, 0].R);
        Assert.NotNull((await http.GetAsync($"{Path}?id={changed.Id:N}")).Headers.CacheControl!.MaxAge);
        Assert.Null((await http.GetAsync($"{Path}?id={changed.Id:N}&version=1")).Headers.CacheControl!.MaxAge);

        // The name and the version come again, with other pixels.
        server.Store.Delete(Name);
        server.Store.Add(Name, light);
        server.Clock.Advance(Promised);
        Assert.Equal(220, (await http.Picture(Path + "?version=1"))[0, 0].R);

        async Task<HttpStatusCode> Revalidate() =>
            (await http.SendAsync(new(HttpMethod.Get, Path) { Headers = { IfNoneMatch = { first.Headers.ETag! } } })).StatusCode;
    }

    [Fact]
    public async Task After_a_restore_the_server_shows_and_builds_on_the_restored_image()
    {
        const string Path = "images/map/tiles/0/0/0.png";
        await using var server = await LocalServer.Start();
        using var backup = ImageStore.Open(server.Folder["backup"]);
        using Raster first = Flat(600, 10, 10), discarded = Flat(300, 10, 20), wanted = Flat(10, 10, 30);
        server.Store.Add("map", first);
        server.Store.BackUp(backup);

        // Both second versions follow a restore, so their heads have the same numbers.
        Restore();
        server.Store.Add("map", discarded);
        Assert.Equal(20, (await server.Http.Picture(Path))[0, 0].R);
        Restore();
        server.Store.Add("map", wanted);
        server.Clock.Advance(Promised);

        Assert.Equal(30, (await server.Http.Picture(Path))[0, 0].R);
        server.Grpc.Edits.ApplyEdits(new() { Image = "map", Edits = { Fill(Rect(590, 0, 5, 5), 40) } });
        Assert.Empty(server.Store.Verify().Single().Damage);
        Assert.Equal(10, (await server.Http.Picture(Path))[100, 0].R);

        void Restore()
        {
            Directory.Delete(server.Folder["store/images/map"], recursive: true);
            backup.BackUp(server.Store);
        }
    }

    [Fact]
    public async Task A_store_that_vanishes_fails_the_health_checks_though_its_mount_point_stays()
    {
        await using var server = await LocalServer.Start();
        Assert.Equal(200, await server.Http.Status("healthz"));
        server.Store.Create("map", 8, 8);
        Assert.Equal(200, await server.Http.Status("healthz"));
        Directory.Move(server.Folder["store/images"], server.Folder["elsewhere"]);
        Assert.Equal((503, 503), (await server.Http.Status("healthz"), await server.Http.Status("readyz")));
        Directory.Move(server.Folder["elsewhere"], server.Folder["store/images"]);
        Assert.Equal(200, await server.Http.Status("healthz"));
    }
}
