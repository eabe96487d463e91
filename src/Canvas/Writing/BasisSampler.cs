using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;

namespace TileEngine.Canvas.Writing;

/// <summary>Takes a foreground from its pixels to a basis's samples.</summary>
internal static class BasisSampler
{
    /// <summary>The pixels of the bounds that are nearest to those of an area.</summary>
    public static PixelRect Clamp(PixelRect area, PixelRect bounds) => PixelRect.FromEdges(
        Math.Clamp(area.X, bounds.X, bounds.Right - 1), Math.Clamp(area.Y, bounds.Y, bounds.Bottom - 1),
        Math.Clamp(area.Right, bounds.X + 1, bounds.Right), Math.Clamp(area.Bottom, bounds.Y + 1, bounds.Bottom));

    /// <summary>
    /// Haar's samples are the pixels. A spline's may lie between pixels, and those just outside the bounds still shape
    /// the picture inside, so they take the nearest pixel's paint. Null if <paramref name="render"/> gives null.
    /// </summary>
    public static Plane[]? Sample(PyramidShape shape, int level, PixelRect window, Func<PixelRect, Plane[]?> render)
    {
        var bounds = shape.Bounds.Coarser(level);
        double shift = shape.Transform.Lattice.Position(level) - 0.5;
        if (shape.Transform.Apron == 0 || (shift == 0 && bounds.Contains(window)))
        {
            return render(window);
        }

        Taps across = Along(window.X, (int)window.Width, bounds.X, bounds.Right, shift);
        Taps down = Along(window.Y, (int)window.Height, bounds.Y, bounds.Bottom, shift);
        return render(Taps.Input(across, down))?.Map(plane => Taps.Apply(across, down, plane));
    }

    private static Taps Along(long start, int count, long first, long end, double shift) => new(count, 2, (i, weights) =>
    {
        bool isAtTheEdge = start + i <= first || start + i >= end;
        return Taps.Linear(Math.Clamp(start + i, first, end - 1), isAtTheEdge ? 0 : shift, weights);
    });
}
