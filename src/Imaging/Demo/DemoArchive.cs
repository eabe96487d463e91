using System.Numerics;
using System.Text.Json.Nodes;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing;
using TileEngine.Formats.Writing.Tiff;

namespace TileEngine.Imaging.Demo;

/// <summary>A STAC collection of an invented landscape on three cloudy dates, with bands and masks like Sentinel-2's.</summary>
internal static class DemoArchive
{
    public const string Collection = "collection.json";

    private const int Side = 2048;
    private const double Scale = 0.0001, Offset = -0.1;
    private const int Vegetation = 4, Cloud = 9;

    private static readonly string[] Dates = ["2024-06-05", "2024-06-15", "2024-06-25"];
    private static readonly Affine Origin = new(300_000, 10, 0, 5_200_000, 0, -10);
    private static readonly Crs Utm = Crs.FromKeys(GeoKeys.ForEpsg(32629, geographic: false));

    public static int SceneCount => Dates.Length;

    /// <summary>The files are the same every time.</summary>
    public static void Write(string folder, JobContext context)
    {
        var landscape = new Landscape(Side, Side, context.Cancellation);
        var quiet = context with { Report = _ => { } };
        foreach (var (index, date) in Dates.Index())
        {
            context.Report(new JobProgress("generating scenes", (double)index / Dates.Length));
            bool[] clouds = Clouds(seed: 7 * index);
            WriteBand($"{date}-red.tif", 1, (x, y) => Sample(IsCloudy(x, y) ? 0.6 : Red(landscape.ColourAt(x, y))));
            WriteBand($"{date}-nir.tif", 1, (x, y) => Sample(IsCloudy(x, y) ? 0.62 : NearInfrared(landscape.ColourAt(x, y))));
            WriteBand($"{date}-scl.tif", 2, (x, y) => IsCloudy(x, y) ? Cloud : Vegetation);
            File.WriteAllText(Path.Combine(folder, $"{date}.json"), Item(date).ToJsonString());

            bool IsCloudy(int x, int y) => clouds[(y / 2 * (Side / 2)) + (x / 2)];
        }

        var links = Dates.Select(date => new JsonObject { ["rel"] = "item", ["href"] = $"{date}.json" });
        var collection = new JsonObject { ["type"] = "Collection", ["id"] = "demo", ["links"] = new JsonArray([.. links]) };
        File.WriteAllText(Path.Combine(folder, Collection), collection.ToJsonString());

        void WriteBand(string name, int step, Func<int, int, int> sample)
        {
            var area = new PixelRect(0, 0, Side / step, Side / step);
            var source = new PixelSource(area, 1, SampleType.UInt16, part => Draw(part, step, sample));
            var options = new GeoTiffOptions { Transform = Affine.Scale(step).Then(Origin), Crs = Utm };
            PendingOutput.WriteFile(Path.Combine(folder, name), stream => CogWriter.Write(stream, source, options, quiet));
        }
    }

    private static double Red(Vector3 colour) => colour.X / 1000;

    /// <summary>Bright where the ground is green, and dark where it is blue.</summary>
    private static double NearInfrared(Vector3 colour) =>
        Math.Clamp((colour.X + (6 * (colour.Y - colour.X)) + (4 * (colour.Y - colour.Z))) / 1000, 0.01, 0.55)
        * (colour.Z > 1.3 * colour.X ? 0.05 : 1);

    private static int Sample(double reflectance) => (int)Math.Round((reflectance - Offset) / Scale);

    /// <summary>At the mask's resolution.</summary>
    private static bool[] Clouds(int seed) => [.. new PixelRect(0, 0, Side / 2, Side / 2).Cells()
        .Select(at => ValueNoise.Fractal(at.X / 130f, at.Y / 130f, 4, seed) > 0.25f)];

    private static Raster Draw(PixelRect part, int step, Func<int, int, int> sample)
    {
        var pixels = new Raster((int)part.Width, (int)part.Height, 1, SampleType.UInt16);
        var samples = pixels.Samples<ushort>();
        foreach (var (i, (x, y)) in part.Cells().Index())
        {
            samples[i] = (ushort)sample((int)x * step, (int)y * step);
        }

        return pixels;
    }

    private static JsonObject Item(string date)
    {
        var (west, south, east, north) = new GeoMapping(new Box(0, 0, Side, Side), Origin, Utm, Crs.Wgs84).Extent;
        return new JsonObject
        {
            ["type"] = "Feature",
            ["stac_version"] = "1.1.0",
            ["id"] = date,
            ["bbox"] = new JsonArray(west, south, east, north),
            ["properties"] = new JsonObject { ["datetime"] = $"{date}T11:30:00Z", ["proj:code"] = Utm.Name },
            ["assets"] = new JsonObject { ["red"] = Band("red"), ["nir"] = Band("nir"), ["scl"] = Asset("scl") },
        };

        JsonObject Asset(string name) => new() { ["href"] = $"{date}-{name}.tif", ["type"] = "image/tiff" };

        JsonObject Band(string name)
        {
            var asset = Asset(name);
            (asset["raster:scale"], asset["raster:offset"], asset["nodata"]) = (Scale, Offset, 0);
            return asset;
        }
    }
}
