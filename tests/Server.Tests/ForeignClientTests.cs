using System.Diagnostics;
using static TileEngine.Server.Tests.Fixtures;

namespace TileEngine.Server.Tests;

/// <summary>Drives the real server with clients that are not ours. The scripts in Clients/ hold the assertions.</summary>
public sealed class ForeignClientTests(SharedServer server) : IDisposable
{
    private static readonly string Clients = Path.Combine(Tools.RepositoryRoot, "tests", "Server.Tests", "Clients");
    private readonly TempFolder folder = new();

    [Fact]
    public void Python_runs_the_example_and_reads_the_right_pixels_at_every_level()
    {
        Tools.RequirePythonModules("grpc", "grpc_tools", "google.protobuf", "numpy", "PIL");
        string protos = Path.Combine(Tools.RepositoryRoot, "protos"), address = server.Process.GrpcAddress.Authority;
        string[] files = Directory.GetFiles(protos, "*.proto", SearchOption.AllDirectories);
        Python(["-m", "grpc_tools.protoc", "-I", protos, "--python_out=.", "--grpc_python_out=.", .. files]);
        File.WriteAllBytes(folder["photo.raw"], server.Photo.Bytes);
        Assert.Equal("levels -1 to 10 are right\n", Python(Path.Combine(Clients, "read_grpc.py"), address, "photo", "photo.raw"));

        string example = Path.Combine(Tools.RepositoryRoot, "examples", "python", "quickstart.py");
        string printed = Python(example, address, "overview.png", Scene(folder["a.tif"], server.Photo),
            Scene(folder["b.tif"], server.Photo, left: 300));
        Assert.Equal("quickstart version 2: 1000 x 523\n", printed);
        using var overview = Decode(File.ReadAllBytes(folder["overview.png"]));
        Assert.Equal((250, 255), (overview.Width, overview[3, 3].G));
    }

    [Fact]
    public async Task Gdal_finds_the_right_pixels_in_the_right_place_over_wmts_and_xyz()
    {
        Tools.RequirePythonModules("osgeo", "numpy");
        await server.Grpc.Finish(
            Ingest("on the map", (await server.Grpc.UploadAsync([Scene(folder["scene.tif"], server.Photo)])).Reference));
        Assert.Equal("3 routes agree\n",
            Python(Path.Combine(Clients, "read_maps.py"), server.Http.BaseAddress!.ToString(), "on the map", "scene.tif"));
    }

    [Fact]
    public void Chromium_runs_openseadragon_and_paints_zooms_and_undoes_in_the_viewer()
    {
        LongTests.SkipIf(true);
        File.WriteAllBytes(folder["photo.raw"], server.Photo.Bytes);
        Scene(folder["dropped.tif"], server.Photo);
        (string, int, int)[] bands = [("a_red", 50, 0), ("a_nir", 150, 0), ("b_red", 60, 100), ("b_nir", 140, 100)];
        foreach (var (name, value, left) in bands)
        {
            using var band = Flat(200, 100, (byte)value);
            Scene(folder[name + ".tif"], band, left);
        }

        Assert.Equal("dzi\niiif\nviewer\nmap\n", Browse());
    }

    [Fact]
    public void Pannellum_and_the_viewer_show_a_sphere_with_no_line_between_faces_or_at_the_join()
    {
        LongTests.SkipIf(true);
        using var sphere = TestPictures.Sphere(1802);
        server.Add("a sphere", sphere, left: -101, top: 37);
        Tools.Run(Tools.TileEngine, "export", "a sphere", folder["cube"], "--format", "cube", "--store", server.Folder["store"])
            .Succeeded();
        Assert.Equal("export\nserver\nviewer\n", Browse("sphere.js"));
    }

    [Fact]
    public void The_viewer_paints_softly_lightens_darkens_mixes_smooths_and_paints_with_images()
    {
        LongTests.SkipIf(true);
        using Raster wall = Flat(4096, 3072, 100), slope = Flat(64, 64, 0);
        slope.Write(0, 1, [.. Enumerable.Range(0, 64 * 64).Select(i => 4.0 * (i % 64))]);
        server.Add("wall", wall);
        server.Add("slope", slope);
        server.Grpc.Images.CreateImage(new() { Image = "codes", Width = 9, Height = 9, Bands = 1, Kind = V1.ImageKind.Classes });
        Assert.Equal("soft\ntone\nink\nbrush\nclasses\n", Browse("painting.js"));
    }

    [Fact]
    public async Task The_demo_makes_a_mosaic_and_serves_it()
    {
        LongTests.SkipIf(true);
        using var demo = new ServerProcess(ServerProcess.Command("demo", "--store", folder["store"]));
        using var thumbnail = await demo.Http.Picture("images/demo/thumbnail.png");
        Assert.Equal(255, thumbnail[thumbnail.Width / 2, thumbnail.Height / 2].A);
        Assert.StartsWith("mosaic", demo.Grpc.Images.GetImage(new() { Image = "demo" }).Description);
        Assert.Equal(0, demo.Terminate());
    }

    public void Dispose() => folder.Dispose();

    private string Browse(params string[] module)
    {
        string node = Tools.RequireProgram("node"), chromium = Tools.RequireProgram("chromium");
        Tools.Require(Directory.Exists(Path.Combine(Clients, "node_modules")), "what .ci/server installs");
        string script = Path.Combine(Clients, "browse.js"), root = server.Http.BaseAddress!.ToString();
        return Tools.Run(node, [script, chromium, root, folder.Path, .. module]).Succeeded();
    }

    private string Python(params string[] arguments) => Tools.Run(new ProcessStartInfo(Tools.Python, arguments)
    {
        WorkingDirectory = folder.Path,
        Environment = { ["PYTHONPATH"] = folder.Path, ["no_proxy"] = "127.0.0.1" },
    }).Succeeded();
}
