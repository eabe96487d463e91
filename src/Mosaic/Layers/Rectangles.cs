namespace TileEngine.Mosaic.Layers;

internal static class Rectangles
{
    /// <summary>The rectangle around them all.</summary>
    public static PixelRect Hull(this IEnumerable<PixelRect> areas) => areas.Aggregate(default(PixelRect), (a, b) => a.Union(b));
}
