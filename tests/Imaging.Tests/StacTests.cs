using System.Text.Json.Nodes;
using TileEngine.Fuzz.Targets;
using TileEngine.Imaging.Scenes;
using static TileEngine.Imaging.Tests.Workbench;

namespace TileEngine.Imaging.Tests;

public sealed class StacTests : IDisposable
{
    // 75° W, 40.65° N.
    private const double West = 500_000, North = 4_500_000;
    private readonly Workbench bench = new();
    private readonly FileServer server;

    public StacTests()
    {
        server = new FileServer(bench.Folder.Path);
        bench.Tiff("r 1.tif", 8, 8, NorthUp(West, North, 10), (x, _) => x < West + 10 ? 7 : 1200);
        bench.Tiff("n.tif", 4, 4, NorthUp(West, North, 20), (_, _) => 4000);
        bench.Tiff("q.tif", 4, 4, NorthUp(West, North, 20), (_, _) => 8, type: SampleType.UInt8);
    }

    [Theory]
    [InlineData("""{"raster:bands": [{"scale": 0.0001, "offset": -0.1, "nodata": 7}], "eo:bands": [{"common_name": "red"}]}""")]
    [InlineData("""{"bands": [{"eo:common_name": "red", "raster:scale": 0.0001, "raster:offset": -0.1, "nodata": 7}]}""")]
    [InlineData("""{"bands": [{"name": "red"}], "raster:scale": 0.0001, "raster:offset": -0.1, "nodata": 7}""")]
    public void AssetsAreStackedWithWhatTheItemSaysOfThem(string red)
    {
        var item = Item("one");
        item["assets"]!["B04"] = JsonNode.Parse(red);
        item["assets"]!["B04"]!["href"] = "./r%201.tif";
        File.WriteAllText(bench.Folder["item.json"], item.ToJsonString());
        var options = new SceneOptions { Assets = ["nir", "red"] };

        bench.IngestNamed("item.json", options);
        using var plan = ScenePlan.Create(
            [server["item.json"]], options, bench.Image, bench.Context, true, clouds: CloudMethod.Sentinel2);
        using var again = ScenePlan.Reopen([SceneSource.FromJson(plan.Sources[0].ToJson())], bench.Image, bench.Context, true);

        var bands = ImageProperties.Read(bench.Image.Properties).Bands;
        Assert.Equal([("nir", null, null), ("red", 0.0001, -0.1)], bands.Select(band => (band.Name, band.Scale, band.Offset)));
        Assert.Equal([4000, double.NaN, 4000, 1200], [.. bench.BandsAt(0, 0), .. bench.BandsAt(1, 0)]);
        Assert.Equal(("one", new DateTimeOffset(2021, 2, 3, 4, 5, 6, default)), (plan.Sources[0].Name, plan.Sources[0].Date));
        using Raster pixels = again.Scenes[0].Read(plan.Bounds)!, clouds = again.Clouds[0]!.Read(plan.Bounds)!;
        Assert.Equal((false, 1200, 1), (pixels.HasDataAt(0, 0, 1), pixels.SampleAt(1, 0, 1), clouds.SampleAt(7, 7, 0)));
    }

    [Fact]
    public void NextLinksAreFollowedByGetAndByPostAndEachItemCountsOnce()
    {
        server.Answer = (asked, usual) => (asked.Target, asked.Body, asked.Headers.GetValueOrDefault("Cursor")) switch
        {
            ("/search?q=1", "", null) => Page("a", """{"href": "search?page=2"}"""),
            ("/search?page=2", "", null) => Page("b", """{"href": "/search", "method": "POST", "body": {"q": 1, "page": 3}}"""),
            ("/search", """{"q":1,"page":3}""", null) => Page(
                "b", """{"href": "search", "method": "POST", "merge": true, "body": {"page": 4}, "headers": {"Cursor": "c"}}"""),
            ("/search", """{"q":1,"page":4}""", "c") => Page("c", null),
            _ => usual,
        };

        Assert.Equal(["a", "b", "c"], Names(new() { Assets = ["nir"] }, server["search?q=1"]));
    }

    [Fact]
    public void AStaticCatalogueIsWalked()
    {
        Directory.CreateDirectory(bench.Folder["sub"]);
        File.WriteAllText(bench.Folder["a.json"], Item("a").ToJsonString());
        File.WriteAllText(bench.Folder["top.json"], """{"type": "Catalog", "links": [{"rel": "child", "href": "sub/c.json"}]}""");
        File.WriteAllText(bench.Folder["sub/c.json"], """
            {"type": "Collection", "links": [{"rel": "item", "href": "../a.json"}, {"rel": "child", "href": "../top.json"}]}
            """);

        Assert.Equal(["a"], Names(new() { Assets = ["nir"] }, server["top.json"]));
        Assert.Equal(["a"], Names(new() { Assets = ["nir"] }, bench.Folder["top.json"]));
    }

    [Theory]
    [InlineData(West + 20, North - 60, West + 60, North - 20, null)]
    [InlineData(-74.9997, 40.6504, -74.9994, 40.6506, null)]
    [InlineData(-74.9997, 40.6504, -74.9994, 40.6506, "EPSG:4326")]
    public void ItemsOutsideTheBoxAreNotOpened(double west, double south, double east, double north, string? system)
    {
        var far = Item("far", "missing.tif");
        far["bbox"] = new JsonArray(179, 40, -179, 41);
        var items = new JsonObject { ["type"] = "FeatureCollection", ["features"] = new JsonArray(far, Item("near")) };
        File.WriteAllText(bench.Folder["items.json"], items.ToJsonString());

        var options = new SceneOptions { Assets = ["nir"], Bbox = [west, south, east, north], BboxCrs = system };
        bench.Ingest(options, server["items.json"]);

        Assert.Equal(new PixelRect(1, 1, 2, 2), bench.Image.Bounds);
        Assert.Equal(["/items.json", "/n.tif"], server.Requests.Select(asked => asked.Path));
    }

    [Theory]
    [InlineData("circle", "its next links lead round in a circle")]
    [InlineData("local", "item 'a': it leads to file:///n.tif, but a remote catalogue may not name local files")]
    [InlineData("endpoint", "item 'a': an href is not a valid address")]
    [InlineData("no assets", "item 'a': choose among its assets with --assets: nir, scl")]
    [InlineData("wrong asset", "item 'a': it has no asset 'swir'; its images are nir, scl")]
    [InlineData("cut", "it is not valid JSON, at line 1")]
    [InlineData("other", "it is JSON, but not a STAC item, item collection, collection or catalogue")]
    public void ABadCatalogueIsRefusedInOneLine(string fault, string problem)
    {
        server.Answer = (_, _) => fault switch
        {
            "circle" => Page("a", """{"href": "search?page=2"}"""),
            "local" => Reply.Json(Item("a", "file:///n.tif").ToJsonString()),
            "endpoint" => Reply.Json(Item("a", $"s3://bucket/n.tif?endpoint={server.Address}").ToJsonString()),
            "cut" => Reply.Json("""{"type": "Fea"""),
            "other" => Reply.Json("""{"type": "Feature"}"""),
            _ => Page("a", null),
        };
        var options = new SceneOptions { Assets = fault == "no assets" ? null : [fault == "wrong asset" ? "swir" : "nir"] };

        var error = Assert.Throws<TileEngineException>(() => Names(options, server["search?token=secret"]));

        Assert.Equal($"{server["search"]}: {problem}", error.Message);
    }

    [Fact]
    public void ABoxCutsPlainFilesAndLeavesOutThoseBeyondIt()
    {
        bench.Tiff("east.tif", 8, 8, NorthUp(West + 800, North, 10), (_, _) => 1);
        var options = new SceneOptions { Bbox = [West + 10, North - 30, West + 200, North + 50] };

        Assert.Equal(1, bench.IngestNamed("east.tif n.tif", options).Files);

        Assert.Equal(new PixelRect(1, 0, 7, 3), bench.Image.Bounds);
        var error = Assert.Throws<TileEngineException>(() => bench.IngestNamed("east.tif", options));
        Assert.Equal("no scene meets --bbox, taken in EPSG:32618; --bbox-crs names another system", error.Message);
    }

    [Fact]
    public void DamagedDocumentsAreParsedOrRefused()
    {
        var (target, random) = (new StacTarget(), new Random(18));
        foreach (byte[] seed in target.CreateSeeds())
        {
            Assert.True(StacTarget.Parses(seed));
            int parsed = Enumerable.Range(0, 150).Count(_ =>
            {
                byte[] damaged = [.. seed];
                damaged[random.Next(seed.Length)] = random.Next(4) == 0 ? (byte)random.Next(256) : seed[random.Next(seed.Length)];
                return StacTarget.Parses(damaged);
            });
            Assert.InRange(parsed, 1, 149);
        }
    }

    public void Dispose()
    {
        server.Dispose();
        bench.Dispose();
    }

    private static JsonNode Item(string id, string href = "n.tif") => JsonNode.Parse($$"""
        {
          "type": "Feature", "id": "{{id}}", "bbox": [-75.001, 40.649, -74.998, 40.652],
          "properties": { "datetime": "2021-02-03T04:05:06Z", "proj:epsg": 32618 },
          "assets": { "nir": { "href": "{{href}}", "type": "image/tiff" }, "scl": { "href": "q.tif" } }
        }
        """)!;

    private static Reply Page(string id, string? next) => Reply.Json($$"""
        {"type": "FeatureCollection", "features": [{{Item(id)}}], "links": [{{next?.Insert(1, "\"rel\": \"next\", ")}}]}
        """);

    private string[] Names(SceneOptions options, string input)
    {
        using var plan = ScenePlan.Create([input], options, null, bench.Context, singlePass: true);
        return [.. plan.Sources.Select(source => source.Name)];
    }
}
