using TileEngine.Canvas.Planes;

namespace TileEngine.Canvas.Pages.Lossy;

/// <summary>What a lossy page may lose of some pixels.</summary>
/// <param name="Held">1 on those that must keep their values, and 0 on those that are new.</param>
/// <param name="Coarseness">For the new ones; null if there are none.</param>
internal sealed record Leeway(Plane Held, Coarseness? Coarseness)
{
    public static Leeway None { get; } = new(Plane.One, null);

    /// <summary>For a tile that a picture has just been laid on.</summary>
    /// <param name="format">The image's.</param>
    /// <param name="before">The tile before.</param>
    /// <param name="after">The tile now.</param>
    /// <param name="scales">The share of each band that shows through the picture.</param>
    /// <param name="hasChildren">Finer pixels that show through a pixel count on its exact value.</param>
    public static Leeway After(ImageFormat format, PixelPlanes before, PixelPlanes after, Plane[] scales, bool hasChildren)
    {
        var held = Plane.Zero;
        foreach (var scale in scales.Distinct().Where(_ => !before.Planes[^1].IsZero))
        {
            held = PlaneMath.Combine(held, scale.Times(before.Planes[^1]), (known, shown) => shown != 0 ? 1 : known);
        }

        if (!held.IsZero && !hasChildren)
        {
            held = held.Times(Plane.One.Minus(Collage.Differences(before, after, PixelRect.OfTile(0, 0))));
        }

        return new Leeway(held.Simplified(), Coarseness.Of(format, after.Planes));
    }

    /// <summary>For a tile that is made of its children's quarters.</summary>
    public static Leeway Above(PixelRect tile, IReadOnlyList<(Leeway Leeway, PixelRect Place)> parts) => new(
        Plane.Assemble(tile, [.. parts.Select(part => new PlacedPlane(part.Leeway.Held, part.Place))]),
        Coarseness.Above(parts.Select(part => part.Leeway.Coarseness)));
}
