using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Writing;

namespace TileEngine.Canvas.Shapes;

internal sealed class RectMask(PixelRect rect, FractionalLevel level) : IMask
{
    private readonly PixelRect covered = PixelRect.FromEdges(
        -level.Place(-rect.X).Pixel, -level.Place(-rect.Y).Pixel, level.Place(rect.Right).Pixel, level.Place(rect.Bottom).Pixel);

    public PixelRect Area { get; } = level.ToWhole(rect);

    public Cover Classify(PixelRect area) =>
        covered.Contains(area) ? Cover.Uniform : Area.Intersects(area) ? Cover.Mixed : Cover.None;

    public Plane Render(PixelRect window) =>
        PlaneMath.Outer(Along(rect.X, rect.Right, window.X, window.Width), Along(rect.Y, rect.Bottom, window.Y, window.Height));

    private double[] Along(long first, long end, long start, long count)
    {
        var (from, to) = (level.Place(first), level.Place(end));
        var coverage = new double[count];
        for (int i = 0; i < count; i++)
        {
            coverage[i] =
                Math.Clamp(to.Pixel - start - i + to.Fraction, 0, 1) - Math.Clamp(from.Pixel - start - i + from.Fraction, 0, 1);
        }

        return coverage;
    }
}
