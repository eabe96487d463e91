using System.Text.Json.Nodes;
using TileEngine.Canvas;
using TileEngine.Formats.Reading;
using TileEngine.Formats.Writing;
using TileEngine.Imaging.Export;
using TileEngine.Imaging.Scenes;
using TileEngine.Imaging.Spheres;

namespace TileEngine.Imaging.Tests;

public sealed class CubeTests : IDisposable
{
    private readonly Workbench bench = new();

    [Fact]
    public void Every_pixel_of_every_level_has_the_colour_of_its_direction()
    {
        using var sphere = TestPictures.Sphere(1702);
        Add(sphere, left: 33, top: -5);
        var config = Export();
        var tiles = config["multiRes"]!;
        Assert.Equal((2, 272, 544), ((int)tiles["maxLevel"]!, (int)tiles["tileResolution"]!, (int)tiles["cubeResolution"]!));
        Assert.Null(config["minPitch"] ?? config["maxPitch"] ?? config["minYaw"]);
        Assert.Equal(31, Directory.GetFiles(bench.Folder["cube"], "*", SearchOption.AllDirectories).Length);
        AssertColours(1, tolerance: 5, _ => true);
        AssertColours(2, tolerance: 1, _ => true);
        Assert.Equal(1, (int)Export(level: 3)["multiRes"]!["maxLevel"]!);
    }

    [Fact]
    public void A_crop_across_the_join_stays_in_its_place_and_the_rest_is_empty()
    {
        using var sphere = TestPictures.Sphere(720);
        using var crop = new Raster(240, 100, 3, SampleType.UInt8);
        crop.Paste(sphere, -640, -40);
        crop.Paste(sphere, 80, -40);
        Add(crop, properties: new() { Canvas = new(-640, -40, 720, 360), Turn = Turn.Sphere, Pose = "PoseHeadingDegrees=12.5" });
        var config = Export();
        string[] keys = ["yaw", "pitch", "minPitch", "maxPitch", "northOffset"];
        Assert.Equal([-160, 45, 20, 70, 12.5], keys.Select(key => (double)config[key]!));
        AssertColours(1, tolerance: 5, way =>
        {
            double yaw = double.Atan2Pi(-way[0], -way[2]) * 180, pitch = double.AsinPi(way[1]) * 180;
            double inside = Math.Min(60 - Math.Abs(yaw - 20), 25 - Math.Abs(pitch - 45));
            return Math.Abs(inside) < 0.5 ? null : inside > 0;
        });
    }

    [Fact]
    public void Meridians_too_close_to_be_told_apart_become_grey_near_a_pole()
    {
        using var stripes = new Raster(1200, 600, 1, SampleType.UInt8);
        stripes.Write(0, 1, [.. Enumerable.Range(0, 1200 * 600).Select(i => i % 2 * 200.0)]);
        Add(stripes);
        Export();
        using var top = Tile(1, "u0_0");
        var middle = new PixelRect(top.Width / 2, top.Height / 2, 0, 0).Inflate(12);
        Assert.All(middle.Cells(), cell => Assert.InRange(top.SampleAt((int)cell.X, (int)cell.Y, 0), 85, 115));
    }

    [Fact]
    public void Anything_but_a_whole_sphere_is_refused_and_other_files_are_left_alone()
    {
        using var photo = TestPictures.Photo(300, 200, seed: 1);
        Add(photo);
        Assert.Contains("is no sphere", Assert.Throws<TileEngineException>(() => Export()).Message);
        Assert.Contains("whole --level", Assert.Throws<TileEngineException>(() => Export(level: 0.5)).Message);
        Assert.False(Directory.Exists(bench.Folder["cube"]));
        File.WriteAllText(Path.Combine(Directory.CreateDirectory(bench.Folder["cube"]).FullName, "notes.txt"), "mine");
        Assert.Equal(FailureKind.AlreadyExists, Assert.Throws<TileEngineException>(() => Export()).Kind);
    }

    [Fact]
    public void The_vector_arctangent_is_the_scalar_one()
    {
        var random = new Random(1);
        double Next() => random.Next(8) == 0 ? random.Next(-1, 2) : Math.ScaleB(random.NextDouble() - 0.5, random.Next(-9, 3));
        for (int i = 0; i < 20_000; i++)
        {
            var (y, x) = (Next(), Next());
            Assert.Equal(Math.Atan2(y, x), Angles.Atan2(new(y), new(x))[0], 4e-15);
        }
    }

    public void Dispose() => bench.Dispose();

    /// <summary>Right, up and ahead, from the corners of Pannellum's cube.</summary>
    private static double[] Direction(char face, double across, double down)
    {
        double[] way = face switch
        {
            'f' => [across, -down, 1],
            'b' => [-across, -down, -1],
            'u' => [across, 1, down],
            'd' => [across, -1, -down],
            'l' => [-1, -down, across],
            _ => [1, -down, -across],
        };
        return Array.ConvertAll(way, part => part / Math.Sqrt(1 + (across * across) + (down * down)));
    }

    private void AssertColours(int level, int tolerance, Func<double[], bool?> isCovered)
    {
        int count = 1 << (level - 1);
        var places = new PixelRect(0, 0, count, count).Cells();
        foreach (var (face, (column, row)) in "fbudlr".SelectMany(_ => places, ValueTuple.Create))
        {
            using var tile = Tile(level, $"{face}{row}_{column}");
            double Place(long tiles, int pixel) => (2 * (tiles + ((pixel + 0.5) / tile.Width)) / count) - 1;
            for (int i = 0; i < tile.Width * tile.Height; i++)
            {
                var (y, x) = Math.DivRem(i, tile.Width);
                double[] way = Direction(face, Place(column, x), Place(row, y));
                int Error(int band) => Math.Abs(tile.Bytes[(3 * i) + band] - TestPictures.Wave(way[band]));
                int error = Math.Max(Error(0), Math.Max(Error(1), Error(2)));
                float cover = tile.CoverageAt(x, y);
                if (isCovered(way) is { } covered && (cover != (covered ? 1 : 0) || (covered && error > tolerance)))
                {
                    Assert.Fail($"{level}/{face}{row}_{column} at {x},{y} is off by {error}, and covers {cover}");
                }
            }
        }
    }

    private void Add(Raster pixels, long left = 0, long top = 0, ImageProperties? properties = null) =>
        bench.Store.Edit(Workbench.Name, "test", editor =>
        {
            var source = new RasterSource(pixels, left, top);
            editor.Define(new ImageFormat(pixels.Bands, pixels.Type));
            editor.Include(source.Area);
            editor.Composite(source);
            properties?.Entries().ToList().ForEach(entry => editor.SetProperty(entry.Key, entry.Value));
        });

    private JsonNode Export(double? level = null)
    {
        bench.Export("cube", plain => plain with { Format = ExportFormat.Cube, TileFormat = PictureFormat.Png, Level = level });
        return JsonNode.Parse(File.ReadAllText(bench.Folder["cube/config.json"]))!;
    }

    private Raster Tile(int level, string name)
    {
        using var files = new RasterFiles(bench.Context);
        using var reader = files.Open(bench.Folder[$"cube/{level}/{name}.png"], new ReadOptions());
        return reader.Read(0, 0, reader.Info.Width, reader.Info.Height);
    }
}
