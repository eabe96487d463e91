using System.IO.Hashing;
using System.Text.Json;
using TileEngine.Canvas;
using TileEngine.Cli;
using TileEngine.Cli.Remote;
using TileEngine.Formats.Writing;
using TileEngine.Imaging;
using TileEngine.Imaging.Composites;
using TileEngine.Imaging.Edits;
using TileEngine.Imaging.Export;
using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic;
using static TileEngine.Server.Tests.Fixtures;

namespace TileEngine.Server.Tests;

public sealed class RemoteCommandTests(SharedServer server)
{
    [Fact]
    public void Every_command_makes_the_same_files_through_a_server_as_on_a_store()
    {
        using var folder = new TempFolder();
        using Raster west = TestPictures.Photo(200, 150, seed: 1), east = TestPictures.Photo(200, 150, seed: 2);
        string[] scenes = [Scene(folder["west.tif"], west), Scene(folder["east.tif"], east, 140, 20)];
        File.WriteAllBytes(folder["placed.png"], ImageEncoder.Encode(east, PictureFormat.Png));
        File.WriteAllText(folder["placed.pgw"], "10\n0\n0\n-10\n500305\n4998995\n");
        using IBackend local = new LocalBackend(ImageStore.Open(folder["store"]));
        using var remote = RemoteBackend.Connect(server.Process.GrpcAddress.Authority);
        Assert.Equal(Run(local, folder["local"]), Run(remote, folder["remote"]));
        Assert.Equal(Files(folder["local"]), Files(folder["remote"]));
        Assert.InRange(Files(folder["remote"]).Count, 15, 100);

        string Run(IBackend backend, string output)
        {
            Directory.CreateDirectory(output);
            var blending = new BlendOptions
            {
                Blend = BlendMethod.Multiband,
                Seams = SeamMethod.Nearest,
                Reference = "east.tif",
                Depth = 3,
            };
            var mosaic = backend.Mosaic(
                new("twin", scenes) { Blending = blending, Labels = Path.Combine(output, "labels.tif") }, new());
            var placing = new SceneOptions { NoData = 7, Crs = "EPSG:32618" };
            var ingest = backend.Ingest(new("twin", [folder["placed.png"]]) { Op = CompositeOp.Under, Options = placing }, new());
            var stroke = new Paint(Shape.Stroke([new(5, 5), new(90, 40)], 9, 0.3)) { Level = 0.5, Color = [200, 9, 9] };
            var brush = new RegionSpec("twin", 1, new(9, 9, 16, 16), 1);
            var edited = backend.Edit(new("twin",
            [
                new PaintStep(stroke with { Opacity = 0.7, Textures = [new("rock", 2)], Seed = 4 }),
                new PaintStep(new(Shape.Polygon([new(0, 0), new(30, 5), new(9, 40)])) { Op = CompositeOp.Erase }),
                new PaintStep(new(Shape.Rectangle(new(100, 9, 40, 40))) { Op = CompositeOp.In }, brush),
                new AdjustStep(new() { Gain = [1.1], Offset = [1, 2, 3], Shape = Shape.Rectangle(new(0, 0, 60, 60)), Level = 1 }),
                new PictureStep(new(300, 20)) { File = folder["placed.png"], Opacity = 0.5, Level = -1 },
                new PictureStep(new(20, 100)) { Region = new("twin", 2) },
            ]), new());
            backend.Revert("twin", 1);
            var composite = backend.Composite(
                new("twin", scenes) { Method = CompositeMethod.Percentile, Percentile = 30 }, new());
            var copy = backend.Copy(new("small twin", "twin") { Quality = 70, Version = 2 }, new());
            var copied = backend.Get("small twin", null).Format;
            ExportRequest To(string name) => new("twin", Path.Combine(output, name)) { Version = 3 };
            var exports = ((ExportRequest[])
            [
                To("all.tif") with { Alpha = Formats.Writing.Tiff.AlphaChoice.Never },
                To("part.jpg") with
                {
                    Level = -0.5,
                    Region = new(9, 9, 99, 99),
                    Quality = 50,
                    Smooth = true,
                    Display = new() { Bands = [2], ColourMap = "magma" },
                },
                To("composite.tif") with { Version = composite.Version },
                To("zoom.dzi") with { TileFormat = PictureFormat.Jpeg },
                To("map/") with { Zooms = new(11, 12) },
            ]).Select(request => backend.Export(request, new()).Summary).ToList();
            var history = backend.History("twin").Select(version => version with { Time = default, StoredBytes = 0 }).ToList();
            var compacted = backend.Compact("twin", new() { KeepVersions = 1 }, new()).Single();
            var verified = backend.Verify("twin", new()).Single();
            Assert.Contains("twin", backend.List());
            backend.Delete("twin");
            Assert.Equal(FailureKind.NotFound, Assert.Throws<TileEngineException>(() => backend.Get("twin", null)).Kind);
            var blank = new CreateRequest("twin") { Width = 5, Height = 6, Type = SampleType.Int16, Basis = Basis.Cubic };
            return JsonSerializer.Serialize<object[]>(
            [
                mosaic.Scenes.Select(scene => (object[])[Path.GetFileName(scene.Name), scene.Gains]), mosaic.Georeference!,
                ingest with { StoredBytes = 0 }, edited.ChangedArea, exports, history, compacted.VersionsDropped,
                verified.Versions, composite with { StoredBytes = 0 }, backend.Create(blank).Format,
                copy with { StoredBytes = 0 }, copied,
            ]);
        }

        static List<string> Files(string root) => [.. Directory.GetFiles(root, "*", SearchOption.AllDirectories).Order()
            .Select(path => $"{Path.GetRelativePath(root, path)} {XxHash3.HashToUInt64(File.ReadAllBytes(path))}")];
    }

    [Theory]
    [InlineData("ingest")]
    [InlineData("mosaic")]
    public void The_program_sends_its_files_to_the_server_that_it_is_given(string command)
    {
        var result = Tools.Run(Tools.TileEngine, command, command, Scene(server.Folder["sent.tif"], server.Photo), "--server",
            server.Process.GrpcAddress.ToString());
        Assert.StartsWith($"{command} version 1", result.Succeeded());
        Assert.Equal(700, server.Store.Get(command).Bounds.Width);
    }

    [Fact]
    public void The_http_port_given_by_mistake_gets_a_hint()
    {
        using var backend = RemoteBackend.Connect(server.Process.HttpAddress.ToString());
        Assert.Contains("gRPC port", Assert.Throws<TileEngineException>(backend.List).Message);
    }

    [Fact]
    public void A_local_command_needs_none_of_the_server_s_assemblies()
    {
        using var folder = new TempFolder();
        string[] local = ["Core", "Wavelet", "Storage", "Canvas", "Formats", "Imaging", "Mosaic", "Worker"];
        var needed = new DirectoryInfo(AppContext.BaseDirectory).GetFiles().Where(file =>
            file.Name.Split('.')[0] is "tileengine" or "System" || local.Any(name => file.Name == $"TileEngine.{name}.dll"));
        foreach (var file in needed)
        {
            file.CopyTo(folder[file.Name]);
        }

        string program = folder[Path.GetFileName(Tools.TileEngine)];
        Assert.Contains("700 x 523", Tools.Run(program, "info", "photo", "--store", server.Folder["store"]).Succeeded());
    }
}
