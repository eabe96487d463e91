using System.Numerics;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing;
using TileEngine.Formats.Writing.Tiff;
using static TileEngine.Imaging.Demo.ValueNoise;

namespace TileEngine.Imaging.Demo;

/// <summary>Six overlapping GeoTIFFs of an invented landscape, each tilted and under its own light, some with a cloud.</summary>
internal static class DemoScenes
{
    private const int Side = 1100, Columns = 3, Rows = 2, StepX = 700, StepY = 740, Stagger = 40;
    private const float Tilt = 0.11f, Vignetting = 0.16f;

    /// <summary>In UTM zone 29 north, out in the Atlantic, where no map contradicts it.</summary>
    private static readonly Affine Origin = new(300_000, 10, 0, 5_200_000, 0, -10);

    private static readonly Light[] Lights =
    [
        new(new(0.82f, 0.86f, 0.95f), Haze: 14, Cloud: null),
        new(new(1.12f, 1.06f, 0.92f), Haze: 0, Cloud: new(230, 430)),
        new(new(0.74f, 0.76f, 0.8f), Haze: 4, Cloud: null),
        new(new(1.1f, 1.12f, 1.06f), Haze: 6, Cloud: null),
        new(new(0.72f, 0.74f, 0.74f), Haze: 34, Cloud: new(560, 190)),
        new(new(1.06f, 0.98f, 0.88f), Haze: 0, Cloud: new(210, 640)),
    ];

    /// <summary>Creates the folder if need be, and returns the files' paths. The pixels are the same every time.</summary>
    public static IReadOnlyList<string> Write(string folder, JobContext? context = null)
    {
        context ??= new JobContext();
        Directory.CreateDirectory(folder);
        var landscape = new Landscape(Side + ((Columns - 1) * StepX) + Stagger,
            Side + ((Rows - 1) * StepY) + ((Columns - 1) * Stagger), context.Cancellation);
        var crs = Crs.FromKeys(GeoKeys.ForEpsg(32629, geographic: false));
        var paths = new List<string>();
        foreach (var (index, light) in Lights.Index())
        {
            context.Report(new JobProgress("generating scenes", (double)index / Lights.Length));
            var (row, column) = Math.DivRem(index, Columns);
            var (left, top) = ((column * StepX) + ((Rows - 1 - row) * Stagger), (row * StepY) + (column * Stagger));
            var source = new PixelSource(
                new PixelRect(0, 0, Side, Side), 3, SampleType.UInt8, part => Photograph(landscape, left, top, light, part));
            var options = new GeoTiffOptions { Transform = Affine.Shift(left, top).Then(Origin), Crs = crs, NoData = 0 };
            paths.Add(Path.Combine(folder, $"scene-{index + 1}.tif"));
            PendingOutput.WriteFile(
                paths[^1], stream => CogWriter.Write(stream, source, options, context with { Report = _ => { } }));
        }

        return paths;
    }

    private static Raster Photograph(Landscape landscape, int left, int top, Light light, PixelRect part)
    {
        var result = Raster.Transparent((int)part.Width, (int)part.Height, 3, SampleType.UInt8);
        Span<byte> samples = result.Bytes;
        var coverage = result.Coverage;
        for (int y = (int)part.Y, at = 0; y < part.Bottom; y++)
        {
            for (int x = (int)part.X; x < part.Right; x++, at++)
            {
                float u = (2f * x / Side) - 1, v = (2f * y / Side) - 1;
                if (Math.Max(Math.Abs(u + (Tilt * v)), Math.Abs(v - (Tilt * u))) * (1 + Tilt) > 1)
                {
                    continue;
                }

                var colour = landscape.ColourAt(left + x, top + y);
                if (light.Cloud is { } cloud)
                {
                    var fromCloud = new Vector2(x, y) - cloud;
                    colour *= 1 - (0.45f * Cloudiness(fromCloud - new Vector2(16, 16), left + top));
                    colour = Vector3.Lerp(colour, new Vector3(250), Cloudiness(fromCloud, left + top));
                }

                colour = (colour * light.Gain * (1 - (Vignetting * ((u * u) + (v * v)) / 2)))
                    + (light.Haze * new Vector3(0.85f, 1, 1.2f));
                colour = Vector3.Clamp(colour + new Vector3(0.5f), Vector3.One, new Vector3(255));
                int red = 3 * at;
                (samples[red], samples[red + 1], samples[red + 2]) = ((byte)colour.X, (byte)colour.Y, (byte)colour.Z);
                coverage[at] = 1;
            }
        }

        return result;
    }

    private static float Cloudiness(Vector2 fromCentre, int seed) => fromCentre.LengthSquared() > 100 * 100
        ? 0
        : Ramp(fromCentre.Length() + (60 * Fractal(fromCentre.X / 70, fromCentre.Y / 70, 5, seed)), 56, 16);

    private sealed record Light(Vector3 Gain, float Haze, Vector2? Cloud);
}
