using TileEngine.Canvas.Coats;
using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;

namespace TileEngine.Canvas.Reading;

/// <summary>
/// Haar pixels with smooth magnification in place of squares. Where something was put on a coarser level, and a block and
/// all its neighbours have no detail, the level above, itself smoothed, is interpolated; elsewhere the stored pixels show.
/// </summary>
internal static class SmoothView
{
    public static PlaneSet Read(Pyramid image, int level, PixelRect area, IReadOnlyList<Placement> placements)
    {
        var tree = new CoatTree(image);
        return !image.HasCoats || level > image.Shape.Top
            ? Smoothed(image, level, area, placements)
            : Surface.Shown(image, level, area, Surface.Collect(image, level, area, TileAt));

        // A soft coat leaves no block without detail, so it goes on after the smoothing.
        PixelPlanes TileAt(TileAddress tile) => Array.TrueForAll(tree.NodeAt(tile).Coats, coat => coat.IsHard)
            ? Smoothed(image, level, tile.Pixels, placements).Pixels
            : tree.Apply(tree.Over(tile), tile, () => Smoothed(image.WithoutCoats(), level, tile.Pixels, placements).Pixels);
    }

    /// <summary>
    /// 1 on the pixels that may be magnified from above. Those of a picture on this level or a finer one are its own, whatever
    /// shape was painted over them.
    /// </summary>
    private static Plane Magnified(IReadOnlyList<Placement> placements, int level, PixelRect area)
    {
        var coarser = placements.Where(placed => placed.Level > level).ToList();
        var mask = Plane.Zero;
        coarser.ForEach(placed => Mark(placed.Area.Coarser(placed.Level).Inflate(1).Coarser(level - placed.Level), Plane.One));
        foreach (var picture in placements.Where(placed => placed.IsPicture).OrderBy(placed => placed.Level))
        {
            Mark(picture.Area.Coarser(level), picture.Level > level ? Plane.One : Plane.Zero);
        }

        return mask.Simplified();

        void Mark(PixelRect part, Plane value) =>
            mask = part.Intersects(area) ? mask.Pasted(area, value, part.Intersect(area)) : mask;
    }

    private static PlaneSet Smoothed(Pyramid image, int level, PixelRect area, IReadOnlyList<Placement> placements)
    {
        var bounds = image.Shape.Bounds.Coarser(level);
        var magnified = area.Intersects(bounds) ? Magnified(placements, level, area) : Plane.Zero;
        if (magnified.IsZero)
        {
            return Surface.Read(image, level, area);
        }

        var around = area.Coarser(1).Inflate(1).Coarser(-1);
        var stored = Surface.Read(image, level, around);
        var exact = stored.Normalised();
        var bare = Bare(exact, around, bounds).Crop(around, area).Times(magnified).Simplified();
        var planes = exact.Map(plane => plane.Crop(around, area));
        var inside = stored.Inside.Crop(around, area);
        if (!bare.IsZero)
        {
            var above = image.Shape.Bounds.Coarser(level + 1);
            var across = Doubling(area.X, (int)area.Width, above.X, above.Right);
            var down = Doubling(area.Y, (int)area.Height, above.Y, above.Bottom);
            var smooth = Smoothed(image, level + 1, Taps.Input(across, down), placements).Normalised();
            planes = planes.Pairwise(smooth, (sharp, coarse) =>
                PlaneMath.MultiplyAdd(Taps.Apply(across, down, coarse).Minus(sharp), bare, sharp));
        }

        var samples = bare.IsZero ? stored.Pixels.Samples?.Map(plane => plane.Crop(around, area)) : null;
        var pixels = new PixelPlanes(image.Shape.Bands, planes.Map(plane => plane.Times(inside)), samples);
        return new PlaneSet((int)area.Width, (int)area.Height, pixels, inside);
    }

    private static Taps Doubling(long start, int count, long first, long end) => new(count, 2, (i, weights) =>
    {
        long parent = (start + i) >> 1, nearer = parent + (((start + i) & 1) == 0 ? -1 : 1);
        return Math.Min(parent, nearer) < first || Math.Max(parent, nearer) >= end
            ? Taps.Linear(Math.Clamp(parent, first, end - 1), 0, weights)
            : Taps.Linear(parent, 0.25 * (nearer - parent), weights);
    });

    /// <summary>1 on the pixels of blocks with no detail in or beside them.</summary>
    private static Plane Bare(Plane[] planes, PixelRect area, PixelRect bounds)
    {
        int width = (int)area.Width, height = (int)area.Height;
        short[] bare = new short[width * height];
        Array.Fill(bare, (short)1);
        var valid = area.Intersect(bounds).Offset(-area.X, -area.Y);
        double[][] bands = [.. planes.Where(plane => !plane.IsConstant).Select(plane => plane.As<double>(bare.Length))];
        foreach (var (x, y) in valid.Coarser(1).Cells())
        {
            var block = new PixelRect(2 * x, 2 * y, 2, 2).Intersect(valid);
            int first = (int)((block.Y * width) + block.X), right = (int)block.Width - 1, below = ((int)block.Height - 1) * width;
            foreach (double[] values in bands)
            {
                double value = values[first];
                double spread = Math.Abs(values[first + right] - value) + Math.Abs(values[first + below] - value)
                    + Math.Abs(values[first + below + right] - value);
                if (spread > 1e-7 * Math.Abs(value))
                {
                    var near = new PixelRect(2 * x, 2 * y, 2, 2).Inflate(2).Intersect(new PixelRect(0, 0, width, height));
                    for (long row = near.Y; row < near.Bottom; row++)
                    {
                        bare.AsSpan((int)((row * width) + near.X), (int)near.Width).Clear();
                    }

                    break;
                }
            }
        }

        return new Plane(bare, width).Simplified();
    }
}
