using TileEngine.Formats.Metadata;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Export;

/// <summary>Makes what an image keeps of its photographs true of a part of it, on some level.</summary>
internal static class ExportTags
{
    /// <param name="properties">The image's.</param>
    /// <param name="bounds">The image's, on level 0.</param>
    /// <param name="area">What is written, in pixels of the level.</param>
    /// <param name="level">It may be fractional.</param>
    public static PictureTags Of(ImageProperties properties, PixelRect bounds, PixelRect area, double level)
    {
        if (properties.Transform is not null)
        {
            return PictureTags.None;
        }

        var panorama = Panorama.Of(properties, bounds);
        var canvas = CanvasOf(properties, bounds, level);
        return new PictureTags
        {
            Exif = properties.Exif,
            Dpi = properties.Dpi?.Times(double.Exp2(-level)),
            Position = canvas is { } known ? (area.X - known.X, area.Y - known.Y) : null,
            CanvasSize = canvas is { } sized && panorama is not null ? (sized.Width, sized.Height) : null,
            Xmp = panorama?.Sphere is { } sphere ? SphereTags(area, OnLevel(sphere, level), panorama.Pose) : null,
        };
    }

    /// <summary>
    /// In pixels of a level; null for an image that has none. Layers that give only their positions have a canvas that ends
    /// where they do.
    /// </summary>
    public static PixelRect? CanvasOf(ImageProperties properties, PixelRect bounds, double level)
    {
        var untagged = properties.Position is var (x, y) ? PixelRect.FromEdges(-x, -y, bounds.Right, bounds.Bottom) : default;
        return (Panorama.Of(properties, bounds)?.Canvas ?? untagged) is { IsEmpty: false } canvas ? OnLevel(canvas, level) : null;
    }

    /// <summary>Its size is rounded apart from its place, so that a sphere stays twice as wide as it is high.</summary>
    private static PixelRect OnLevel(PixelRect area, double level)
    {
        double scale = double.Exp2(-level);
        return new(Whole(Math.Floor(area.X * scale)), Whole(Math.Floor(area.Y * scale)), Size(area.Width), Size(area.Height));

        long Size(long pixels) => Whole(Math.Ceiling(pixels * scale));

        static long Whole(double pixels) => (long)Math.Clamp(pixels, -PixelRect.CoordinateMax / 2, PixelRect.CoordinateMax / 2);
    }

    /// <summary>Null for a picture that reaches past the sphere by more than the pixel that rounding can add.</summary>
    private static byte[]? SphereTags(PixelRect area, PixelRect sphere, string? pose)
    {
        if (area.Width > sphere.Width + 1 || area.Y < sphere.Y || area.Bottom > sphere.Bottom + 1)
        {
            return null;
        }

        var (width, height) = (Math.Max(sphere.Width, area.Width), Math.Max(sphere.Height, area.Height));
        long left = (((area.X - sphere.X) % width) + width) % width, top = Math.Min(area.Y - sphere.Y, height - area.Height);
        return PhotoSphere.Write(area with { X = left, Y = top }, width, height, pose);
    }
}
