using TileEngine.Canvas;

namespace TileEngine.Imaging.Scenes;

/// <summary>Where an image lies on the larger picture that it is a part of, in its own pixels of level 0.</summary>
/// <param name="Canvas">The picture that its files were cropped from. The image's corner is at minus this one's on it.</param>
internal sealed record Panorama(PixelRect Canvas)
{
    /// <summary>True if the canvas is 360° wide, so that its right edge meets its left.</summary>
    public bool IsFullTurn { get; init; }

    /// <summary>
    /// The whole equirectangular sphere: 360° across, and from the zenith at its top to the nadir at its bottom. It has the
    /// canvas's columns. A crop across the join runs on past its right edge. Null if the image is no part of a sphere.
    /// </summary>
    public PixelRect? Sphere { get; init; }

    /// <summary>The sphere's bearing and first view, as its files gave them.</summary>
    public string? Pose { get; init; }

    /// <summary>Null for an image that has no canvas and is no full turn.</summary>
    public static Panorama? Of(ImageSnapshot image) => Of(ImageProperties.Read(image.Properties), image.Bounds);

    public static Panorama? Of(ImageProperties properties, PixelRect bounds)
    {
        if ((properties.Canvas ?? (properties.Turn == Turn.None ? default : bounds)) is not { IsEmpty: false } canvas)
        {
            return null;
        }

        bool isFullTurn = properties.Turn != Turn.None && bounds.Width <= canvas.Width;

        // A full turn without tags is taken for equirectangular, with the horizon in the middle, unless it is too tall for that.
        long missing = (canvas.Width / 2) - canvas.Height;
        PixelRect? sphere = properties.Turn == Turn.Sphere || missing is -1 or 0 ? canvas
            : missing > 0 ? canvas with { Y = canvas.Y - (missing / 2), Height = canvas.Width / 2 }
            : null;
        bool isOnSphere = isFullTurn && properties.Transform is null && bounds.Y >= sphere?.Y && bounds.Bottom <= sphere?.Bottom;
        return new Panorama(canvas) { IsFullTurn = isFullTurn, Sphere = isOnSphere ? sphere : null, Pose = properties.Pose };
    }
}

/// <summary>What is known of how far round an image's canvas goes.</summary>
internal enum Turn
{
    None,

    /// <summary>It is 360° wide, as --wrap says.</summary>
    Full,

    /// <summary>It is a whole sphere, as a file's tags say.</summary>
    Sphere,
}
