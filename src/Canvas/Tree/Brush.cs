namespace TileEngine.Canvas.Tree;

/// <summary>An image brush, copied into the painted image so that it outlives its source.</summary>
/// <param name="Origin">Says what was copied, so that painting with it again needs no second copy.</param>
/// <param name="Shape">Its own pyramid, which holds one period, on the painted image's levels.</param>
/// <param name="BaseLevel">The level it was painted at.</param>
/// <param name="FinestLevel">The finest level at which it has detail.</param>
/// <param name="Width">The period across, in pixels of the base level.</param>
/// <param name="Height">The period down.</param>
internal sealed record Brush(string Origin, PyramidShape Shape, int BaseLevel, int FinestLevel, long Width, long Height)
{
    /// <summary>One plane for each band.</summary>
    public Plane[] Read(Pyramid image, int level, PixelRect window) =>
        (image with { Shape = Shape }).Window(level, window).Planes[..^1];
}
