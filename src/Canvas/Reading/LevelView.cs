using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;

namespace TileEngine.Canvas.Reading;

/// <summary>The pixels of a whole level.</summary>
internal static class LevelView
{
    public static PlaneSet Read(Pyramid image, int level, PixelRect area)
    {
        var (transform, bounds) = (image.Shape.Transform, image.Shape.Bounds);
        var (width, height) = ((int)area.Width, (int)area.Height);
        if (image.Shape.Format.Basis == Basis.Haar || level == 0)
        {
            return new PlaneSet(width, height, image.Window(level, area), transform.Inside(bounds, level, area));
        }

        var inside = Plane.Assemble(area, [new PlacedPlane(Plane.One, bounds.Coarser(level))]);
        if (inside.IsZero)
        {
            return new PlaneSet(width, height, PixelPlanes.Empty(image.Shape.Bands), inside);
        }

        Taps across = SplineTaps(transform, level, area.X, width, bounds.X, bounds.Right);
        Taps down = SplineTaps(transform, level, area.Y, height, bounds.Y, bounds.Bottom);
        var samples = Taps.Input(across, down);
        var picture = new PlaneSet(0, 0, image.Window(level, samples), transform.Inside(bounds, level, samples))
            .Map(width, height, plane => Taps.Apply(across, down, plane));
        var planes = picture.Normalised().Map(plane => plane.Times(inside));
        return new PlaneSet(width, height, new PixelPlanes(image.Shape.Bands, planes), inside);
    }

    /// <summary>
    /// Whether the pixels are exactly one node's tile, as they are for nearly all of an export and of tile serving.
    /// </summary>
    public static bool IsStoredTile(Pyramid image, int level, PixelRect area) =>
        image.Shape.Format.Basis == Basis.Haar && level <= image.Shape.Top && area == PixelRect.OfTile(area.X >> 8, area.Y >> 8);

    public static Raster ReadStoredTile(Pyramid image, int level, PixelRect area, Func<PlaneSet, Raster> toRaster)
    {
        var inside = image.Shape.Transform.Inside(image.Shape.Bounds, level, area);
        var address = new TileAddress(level, area.X >> 8, area.Y >> 8);
        return image.Borrow(address, node => toRaster(new PlaneSet((int)area.Width, (int)area.Height, node.Pixels, inside)));
    }

    /// <summary>
    /// Takes a spline's samples to pixel centres. Overview samples are control points, which exaggerate, so the spline is
    /// evaluated. A pixel that the bounds cut is sampled from inside them, where there is something to divide by.
    /// </summary>
    private static Taps SplineTaps(Transform transform, int level, long start, int count, long first, long end)
    {
        double position = transform.Lattice.Position(level);
        double low = Math.ScaleB(first, -level) + 0.5, high = Math.ScaleB(end, -level) - 0.5;
        (low, high) = low <= high ? (low, high) : ((low + high) / 2, (low + high) / 2);
        return new Taps(count, level < 0 ? 2 : 4, (i, weights) =>
        {
            if (level < 0)
            {
                return Taps.Linear(start + i, 0.5 - position, weights);
            }

            double at = Math.Clamp(start + i + 0.5, low, high) - position, firstSample = Math.Floor(at) - 1;
            for (int k = 0; k < weights.Length; k++)
            {
                weights[k] = transform.Lattice.Scheme.Spline(at - firstSample - k);
            }

            return (long)firstSample;
        });
    }
}
