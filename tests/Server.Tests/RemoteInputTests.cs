using System.Text;
using Grpc.Core;
using TileEngine.Cli.Remote;
using TileEngine.Imaging.Ingest;
using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic;
using TileEngine.Worker.Jobs;
using static TileEngine.Server.Tests.Fixtures;

namespace TileEngine.Server.Tests;

/// <summary>A server that may read one folder of one web server, and is led to another folder and to another server.</summary>
public sealed class RemoteInputTests : IAsyncLifetime
{
    private const string Secret = "hunter2";
    private readonly TempFolder files = new();
    private readonly FileServer allowed, other;
    private LocalServer server = null!;

    public RemoteInputTests() => (allowed, other) = (new(files.Path), new(files.Path));

    public async ValueTask InitializeAsync()
    {
        Array.ForEach(["data/a.tif", "data2/a.tif"], name => Flat(name, 7));
        server = await LocalServer.Start(settings => settings with { InputUrls = [allowed["data"]] });
    }

    [Fact]
    public async Task Nothing_outside_the_prefix_is_fetched_or_opened()
    {
        string host = allowed.Address["http://".Length..];
        string[] steps = ["data2", "data/../data2", "data/%2e%2e/data2", "data/..%2fdata2", "data/..;", "data/%252e%252e%5c"];
        string[] direct = [other["data/a.tif"], other["data/a.tif"].Replace("//", $"//{host}@"), .. steps.Select(Inside)];
        var jobs = server.Grpc.Jobs;
        Assert.All(direct, address => AssertRefused(StatusCode.PermissionDenied, () => jobs.SubmitJob(Ingest("a", address))));
        Assert.Empty(allowed.Requests);
        Assert.Throws<TileEngineException>(() => new AllowedAddresses([]).Require(Inside("data")));

        File.WriteAllText(server.Folder["in/local.json"], Item(files["data/a.tif"]));
        File.WriteAllText(server.Folder["in/list.txt"], other["data/a.tif"]);
        allowed.Answer = (asked, usual) => asked.Path switch
        {
            "/data/away.tif" => Reply.Redirect(other[$"data/a.tif?sig={Secret}"]),
            "/data/up.tif" => Reply.Redirect("../data2/a.tif"),
            "/data/asset.json" => Reply.Json(Item(other["data/a.tif"])),
            "/data/next.json" => Reply.Json("""{"type": "FeatureCollection", "links": [{"rel": "next", "href": "/data2/b"}]}"""),
            _ => usual,
        };
        string[] names = ["away.tif", "up.tif", "asset.json", "next.json"];
        foreach (string input in names.Select(name => allowed[$"data/{name}"]).Append("local.json").Append("@list.txt"))
        {
            var job = await server.Grpc.Finish(Ingest("a", input));
            Assert.True(job.Error?.Code == (int)StatusCode.PermissionDenied, $"{input}: {job}");
            Assert.DoesNotContain(Secret, job.ToString());
        }

        Assert.Empty(other.Requests);
        Assert.Equal(names, allowed.Requests.Select(asked => asked.Path["/data/".Length..]));

        string Inside(string folder) => allowed[$"{folder}/a.tif"];
    }

    [Fact]
    public void A_buckets_settings_are_the_operators()
    {
        string settings = $"?endpoint={allowed.Address}";
        var guard = new AllowedAddresses([$"s3://maps/data/{settings}"]);

        guard.Require($"s3://maps/data/a.tif{settings}");
        string[] refused = [$"maps/data/a.tif?endpoint={other.Address}", $"maps2/data/a{settings}", $"maps/data/../a{settings}"];
        Assert.All(refused, key => Assert.Throws<TileEngineException>(() => guard.Require("s3://" + key)));
    }

    [Fact]
    public void A_signed_address_is_read_and_then_is_nowhere()
    {
        using var backend = RemoteBackend.Connect(server.GrpcAddress.AbsoluteUri);
        string[] signed = [allowed[$"data/a.tif?sig={Secret}"].Replace("//", $"//me:{Secret}@")];

        backend.Ingest(new IngestRequest("a", signed) { Options = new() { Bbox = [500_010, 4_999_970, 500_030, 5e6] } }, new());
        backend.Mosaic(new MosaicRequest("b", signed), new());

        Assert.Equal(new PixelRect(1, 0, 2, 3), server.Store.Get("a").Bounds);
        Assert.Equal(["ingest a.tif", "mosaic a.tif"], server.Store.List().Select(name => server.Store.Get(name).Description));
        Assert.DoesNotContain(Secret, server.Grpc.Jobs.ListJobs(new()).ToString());
        var stored = Directory.GetFiles(server.Folder["store"], "*", SearchOption.AllDirectories);
        Assert.All(stored, file => Assert.DoesNotContain(Secret, File.ReadAllText(file, Encoding.Latin1)));
        TempFolder.CopyFolder(Directory.GetDirectories(server.Folder["state/jobs/1"], "log-*").Single(), files["log"]);
        var journal = JournalLog.Read(files["log"], Assert.Fail).ToList();
        Assert.Equal([null, null], journal.Select(job => job.Spec));
    }

    [Fact]
    public void A_local_catalogue_and_local_masks_go_up_with_their_scenes()
    {
        using var backend = RemoteBackend.Connect(server.GrpcAddress.AbsoluteUri);
        string scene = Flat("R10m/T1_20200601_B04_10m.tif", 9);
        Flat("R20m/T1_20200601_SCL_20m.tif", 4);
        Flat("data2/50% #1.tif", 5);
        File.WriteAllText(files["item.json"], $$"""
            {"type": "Feature", "id": "one", "assets": {
              "red": {"href": "data2/50%25%20%231.tif", "raster:bands": [{"scale": 0.5}]}, "unused": {"href": "missing.tif"},
              "nir": {"href": "{{allowed["data/a.tif"]}}"}, "scl": {"href": "R20m/T1_20200601_SCL_20m.tif"} } }
            """);
        var masked = new BlendOptions { Clouds = CloudMethod.Sentinel2 };

        backend.Mosaic(new("a", [files["item.json"]]) { Options = new() { Assets = ["red", "nir"] }, Blending = masked }, new());
        var plain = backend.Mosaic(new("b", [scene]) { Blending = masked }, new());

        using var pixel = server.Store.Get("a").ReadRegion(0, new PixelRect(3, 3, 1, 1));
        Assert.Equal([5, 7], pixel.Bytes.ToArray());
        var bands = ImageProperties.Read(server.Store.Get("a").Properties).Bands;
        Assert.Equal([("red", 0.5), ("nir", null)], bands.Select(band => (band.Name, band.Scale)));
        Assert.Single(plain.Scenes);
    }

    public async ValueTask DisposeAsync()
    {
        await server.DisposeAsync();
        Array.ForEach<IDisposable>([allowed, other, files], part => part.Dispose());
    }

    private static string Item(string href) =>
        $$"""{"type": "Feature", "id": "a", "assets": {"data": {"href": "{{href.Replace('\\', '/')}}"} } }""";

    private string Flat(string name, byte value)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(files[name])!);
        using var pixels = Fixtures.Flat(8, 8, value);
        return Scene(files[name], pixels);
    }
}
