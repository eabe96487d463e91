namespace TileEngine.Formats.Metadata;

/// <summary>The larger picture that a file was cropped from.</summary>
/// <param name="Area">In the file's pixels, so its corner is at minus the file's position.</param>
internal sealed record FileCanvas(PixelRect Area)
{
    /// <summary>True if it is a whole equirectangular sphere, as photo sphere tags say.</summary>
    public bool IsSphere { get; init; }

    /// <summary>The sphere's bearing and first view, as <see cref="PhotoSphere"/> spells them.</summary>
    public string? Pose { get; init; }

    /// <summary>Null for a size that no image can have.</summary>
    public static FileCanvas? Of(double left, double top, double width, double height) =>
        width >= 1 && height >= 1 && new[] { left, top, width, height }.All(number => Math.Abs(number) <= Limits.ExtentMax)
            ? new(new PixelRect(-Whole(left), -Whole(top), Whole(width), Whole(height)))
            : null;

    private static long Whole(double pixels) => (long)Math.Round(pixels);
}
