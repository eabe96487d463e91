using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Spheres;

/// <summary>Describes a cube's tiles as the panorama viewer Pannellum wants it.</summary>
internal static class PannellumConfig
{
    public const string FileName = "config.json";

    /// <summary>Pannellum's names for those photo sphere tags that it follows.</summary>
    private static readonly Dictionary<string, string> PoseKeys = new()
    {
        ["PoseHeadingDegrees"] = "northOffset",
        ["PosePitchDegrees"] = "horizonPitch",
        ["PoseRollDegrees"] = "horizonRoll",
    };

    /// <param name="cube">The tiles.</param>
    /// <param name="levels">How many levels to offer.</param>
    /// <param name="ending">What follows the dot in a tile's address.</param>
    /// <param name="address">Where the tiles are; null for beside the description.</param>
    public static string Of(CubeTiles cube, int levels, string ending, string? address = null)
    {
        var tiles = new JsonObject
        {
            ["path"] = "/%l/%s%y_%x",
            ["fallbackPath"] = "/1/%s0_0",
            ["extension"] = ending,
            ["tileResolution"] = cube.TileSide,
            ["maxLevel"] = levels,
            ["cubeResolution"] = cube.TileSide * CubeTiles.TileRange(levels).Width,
        };
        if (address is not null)
        {
            tiles["basePath"] = address;
        }

        var config = new JsonObject { ["type"] = "multires", ["autoLoad"] = true, ["multiRes"] = tiles };
        foreach (var (key, degrees) in Extent(cube.Image.Bounds, cube.Sphere).Concat(Pose(Panorama.Of(cube.Image)?.Pose)))
        {
            config[key] = Math.Round(degrees, 6);
        }

        return config.ToJsonString(new JsonSerializerOptions { WriteIndented = true }) + "\n";
    }

    /// <summary>Keeps the view on the part of the sphere that the image covers.</summary>
    private static IEnumerable<(string, double)> Extent(PixelRect bounds, PixelRect sphere)
    {
        double Yaw(double x) => (360 * (x - sphere.X) / sphere.Width) - 180;
        double Pitch(double y) => 90 - (180 * (y - sphere.Y) / sphere.Height);

        // Pannellum's limits cannot lie across the join.
        bool isPart = bounds.Width < sphere.Width, isWithin = bounds.X >= sphere.X && bounds.Right <= sphere.Right;
        bool hasHorizon = Pitch(bounds.Y) >= 0 && Pitch(bounds.Bottom) <= 0;
        (bool Applies, string Key, double Degrees)[] all =
        [
            (isPart, "yaw", Math.IEEERemainder(Yaw(bounds.X + (bounds.Width / 2.0)), 360)),
            (isPart && isWithin, "minYaw", Yaw(bounds.X)),
            (isPart && isWithin, "maxYaw", Yaw(bounds.Right)),
            (!hasHorizon, "pitch", Pitch(bounds.Y + (bounds.Height / 2.0))),
            (bounds.Bottom < sphere.Bottom, "minPitch", Pitch(bounds.Bottom)),
            (bounds.Y > sphere.Y, "maxPitch", Pitch(bounds.Y)),
        ];
        return all.Where(entry => entry.Applies).Select(entry => (entry.Key, entry.Degrees));
    }

    private static IEnumerable<(string, double)> Pose(string? pose)
    {
        foreach (string[] tag in (pose ?? "").Split(' ').Select(pair => pair.Split('=')))
        {
            if (tag is [var name, var text] && PoseKeys.TryGetValue(name, out string? key)
                && double.TryParse(text, CultureInfo.InvariantCulture, out double degrees) && double.IsFinite(degrees))
            {
                yield return (key, degrees);
            }
        }
    }
}
