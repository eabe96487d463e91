using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;

namespace TileEngine.Canvas.Coats;

/// <summary>Replaces some pixels of an overview's tile by the means of the coated pixels beneath them.</summary>
/// <param name="Area">What the planes cover, within the tile.</param>
/// <param name="Mask">1 on the pixels to replace, and else 0.</param>
/// <param name="Pixels">Their new values.</param>
internal sealed record Patch(PixelRect Area, Plane Mask, PixelPlanes Pixels) : ICoat
{
    public TileAddress? Origin { get; init; }

    public bool Hides(TileAddress tile) => Area == tile.Pixels && Mask.Is(1);

    public PixelPlanes ApplyTo(PixelPlanes pixels, Pyramid image, int level, PixelRect window)
    {
        var part = Area.Intersect(window);
        return part.IsEmpty
            ? pixels
            : pixels.Changed(window, part, old => Collage.Choose(Mask.Crop(Area, part), Pixels.Crop(Area, part), old));
    }
}
