using TileEngine.Imaging.Scenes;

namespace TileEngine.Mosaic;

/// <summary>How the edges of a panorama that wraps meet.</summary>
/// <param name="Closes">False if the scenes leave a gap in their canvas, so that their left and right edges do not meet.</param>
/// <param name="HasZenith">True if their top row is the top of a sphere, which is one point.</param>
/// <param name="HasNadir">True if their bottom row is the bottom of one.</param>
internal readonly record struct FullTurn(bool Closes, bool HasZenith = false, bool HasNadir = false)
{
    /// <param name="image">Its properties, as they will be.</param>
    /// <param name="bounds">Its bounds, as they will be.</param>
    public static FullTurn Of(ImageProperties image, PixelRect bounds)
    {
        var panorama = Panorama.Of(image.Turn == Turn.None ? image with { Turn = Turn.Full } : image, bounds);
        var sphere = panorama?.Sphere;
        return new(bounds.Width >= panorama?.Canvas.Width, bounds.Y == sphere?.Y, bounds.Bottom == sphere?.Bottom);
    }

    /// <summary>The rows of a grid over the bounds that are poles, each with the direction towards the equator.</summary>
    public IEnumerable<(long Row, int Inwards)> PolesOf(PixelRect grid)
    {
        if (HasZenith)
        {
            yield return (grid.Y, 1);
        }

        if (HasNadir)
        {
            yield return (grid.Bottom - 1, -1);
        }
    }
}
