using TileEngine.Canvas;
using TileEngine.Formats.Geo;

namespace TileEngine.Imaging.Scenes;

/// <summary>Where an image lies.</summary>
/// <param name="Crs">Null if its files had coordinates but named no system.</param>
/// <param name="Transform">From level-0 pixels to coordinates.</param>
internal sealed record ImageGeoreference(Crs? Crs, Affine Transform)
{
    /// <summary>One line for a person, such as "EPSG:32618, pixels of 30 x 30, origin 101985, 2826915".</summary>
    public string Description =>
        $"{Crs?.Name ?? "no coordinate system"}, pixels of {Math.Abs(Transform.Xx):G7} x {Math.Abs(Transform.Yy):G7}, "
        + $"origin {Transform.X0:G12}, {Transform.Y0:G12}";

    /// <summary>Null if the image is not georeferenced.</summary>
    public static ImageGeoreference? Of(ImageSnapshot image) =>
        ImageProperties.Read(image.Properties) is { Transform: { } transform } stored ? new(stored.Crs, transform) : null;

    /// <summary>The transform of a raster that holds a rectangle of some level.</summary>
    public Affine TransformOf(PixelRect area, double level) =>
        Footprint.ToLevelZero(new Corner(area.X, area.Y), level).Then(Transform);
}
