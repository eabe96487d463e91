using System.Text.Json;
using TileEngine.Cli.Remote;
using TileEngine.Mosaic;
using static TileEngine.Server.Tests.Fixtures;

namespace TileEngine.Server.Tests;

/// <summary>A mosaic's scenes, through a server.</summary>
public sealed class SceneTests
{
    [Fact]
    public async Task Uploaded_scenes_are_kept_replaced_by_their_paths_and_removed()
    {
        await using var server = await LocalServer.Start();
        using var files = new TempFolder();
        using var backend = RemoteBackend.Connect(server.GrpcAddress.ToString());
        var plain = new BlendOptions { Blend = BlendMethod.None, Balance = false, Seams = SeamMethod.Order };
        Add("june/a b.tif", 10, left: 0);
        Add("july/a b.tif", 20, left: 60);
        Assert.Equal((1, 2), Add("july/a b.tif", 20, left: 60) is var again ? (again.Unchanged, again.Version) : default);
        Assert.Equal(1, Add("july/a b.tif", 30, left: 60).Replaced);
        var scenes = backend.Scenes(new("a")).ToList();
        Assert.Equal([files["june/a b.tif"], files["july/a b.tif"]], scenes.Select(scene => Assert.Single(scene.Sources)));
        Assert.All(scenes, scene => Assert.Equal(("a b.tif", true), (scene.Name, scene.Kept)));
        Assert.Equal(3, Assert.Single(backend.Scenes(new("a") { At = new(70, 5) })).Id);

        backend.Mosaic(new("a", []) { Reblend = true, Blending = new() { Seams = SeamMethod.Recorded } }, new());
        Assert.All(backend.Scenes(new("a")), one => Assert.Equal((BlendMethod.None, SeamMethod.Order), (one.Blend, one.Seams)));
        Assert.Equal(5, backend.Mosaic(new("a", []) { Remove = [files["july/a b.tif"]] }, new()).Version);
        using var pixels = server.Store.Get("a").ReadRegion(0, server.Store.Get("a").Bounds);
        Assert.Equal((100, 10), (pixels.Width, pixels.SampleAt(70, 5, 0)));

        MosaicResult Add(string name, byte value, int left)
        {
            Directory.CreateDirectory(Path.GetDirectoryName(files[name])!);
            using var flat = Flat(100, 50, value);
            var result = backend.Mosaic(new("a", [Scene(files[name], flat, left)]) { Blending = plain }, new());
            File.Delete(files[name]);
            return result;
        }
    }

    [Fact]
    public async Task Readers_see_scenes_and_seams_but_no_paths_and_the_server_opens_no_file_outside_its_folders()
    {
        await using var server = await LocalServer.Start(settings => settings with { WriteToken = "writer", Open = true });
        using var files = new TempFolder();
        using Raster dark = Flat(100, 50, 10), light = Flat(100, 50, 20);
        string[] scenes = [Scene(files["a_20200102.tif"], dark), Scene(files["b.tif"], light, 60)];
        MosaicJob.Run(server.Store, new("a", scenes) { Blending = new() { Seams = SeamMethod.Order } }, new());

        var page = await Json("/api/v1/images/a/scenes?pageSize=1");
        var first = Assert.Single(page.GetProperty("scenes").EnumerateArray());
        Assert.Equal((2, 0), (page.GetProperty("total").GetInt32(), first.GetProperty("sources").GetArrayLength()));
        Assert.Equal("2020-01-02T00:00:00Z", first.GetProperty("date").GetString());
        string[] questions = [$"pageToken={page.GetProperty("nextPageToken")}", "bbox=120,0,5,5", "at=70,5"];
        foreach (string question in questions)
        {
            var found = (await Json($"/api/v1/images/a/scenes?{question}")).GetProperty("scenes");
            Assert.Equal("b.tif", Assert.Single(found.EnumerateArray()).GetProperty("name").GetString());
        }

        Assert.Equal(400, await server.Http.Status("/api/v1/images/a/scenes?bbox=1,2,3"));
        var pixel = await Json("/api/v1/images/a/pixel?x=16&y=2&level=2");
        Assert.Equal(2, pixel.GetProperty("scene").GetProperty("id").GetInt32());
        using var seams = await server.Http.Picture("/images/a/seams/0/0/0.png");
        Assert.Equal([59], Enumerable.Range(0, 256).Where(x => seams[x, 20].A > 0));

        var removal = new V1.SubmitJobRequest { Mosaic = new() { Image = "a", Remove = { "b.tif" } } };
        using var writer = new Client.TileEngineClient(server.GrpcAddress, "writer");
        Assert.Contains("--input-dir", (await writer.Finish(removal)).Error.Message);
        Assert.Equal(scenes[1], writer.Images.ListScenes(new() { Image = "a" }).Scenes[1].Sources[0]);

        async Task<JsonElement> Json(string path) => JsonElement.Parse(await server.Http.GetStringAsync(path));
    }
}
