using System.Text.Json.Nodes;

namespace TileEngine.Server.Tests;

public sealed class CubeRouteTests(SharedServer server)
{
    [Fact]
    public async Task The_server_gives_the_tiles_of_an_export_under_the_same_names()
    {
        using var folder = new TempFolder();
        using var sphere = TestPictures.Sphere(400);
        server.Add("globe", sphere);
        string address = server.Process.GrpcAddress.ToString();
        Tools.Run(Tools.TileEngine, "export", "globe", folder["cube"], "--format", "cube", "--level", "-1", "--server", address)
            .Succeeded();
        string[] tiles = Directory.GetFiles(folder["cube"], "*.jpg", SearchOption.AllDirectories);
        Assert.Equal(30, tiles.Length);
        foreach (string tile in tiles)
        {
            string path = "images/globe/" + Path.GetRelativePath(folder.Path, tile);
            Assert.Equal(File.ReadAllBytes(tile), await server.Http.GetByteArrayAsync(path));
        }

        var served = JsonNode.Parse(await server.Http.GetStringAsync("images/globe/cube/config.json?level=-1"))!;
        Assert.Equal($"{server.Http.BaseAddress}images/globe/cube", (string?)served["multiRes"]!["basePath"]);
        served["multiRes"]!.AsObject().Remove("basePath");
        Assert.True(JsonNode.DeepEquals(served, JsonNode.Parse(File.ReadAllText(folder["cube/config.json"]))));

        (string, int)[] others =
        [
            ("globe/cube/32/d2147483647_5.png", 200), ("globe/cube/2/f2_0.jpg", 404), ("globe/cube/0/f0_0.jpg", 404),
            ("globe/cube/33/f0_0.jpg", 404), ("globe/cube/1/x0_0.jpg", 400), ("globe/cube/config.json?bands=9", 400),
        ];
        foreach (var (path, status) in others)
        {
            Assert.Equal((path, status), (path, await server.Http.Status("images/" + path)));
        }

        Assert.Equal(400, server.Grpc.Images.GetImage(new() { Image = "globe" }).Sphere.Width);
        Assert.Null(server.Grpc.Images.GetImage(new() { Image = "photo" }).Sphere);
        using var refusal = await server.Http.GetAsync("images/photo/cube/config.json");
        Assert.Contains("is no sphere", await refusal.Content.ReadAsStringAsync());
    }
}
