using TileEngine.Canvas.Writing;

namespace TileEngine.Canvas.Shapes;

/// <summary>
/// Coverage falls with the distance from the path, over at least one pixel, so a stroke that crosses itself is no darker there.
/// </summary>
internal sealed class StrokeMask : IMask
{
    private readonly Segment[] segments;
    private readonly double inner;
    private readonly double outer;
    private readonly double peak;
    private readonly CancellationToken cancellation;

    public StrokeMask(PixelPoint[] path, double radius, double softness, CancellationToken cancellation)
    {
        this.cancellation = cancellation;
        segments = [.. path.Select((point, i) => Segment.Between(path[Math.Max(0, i - 1)], point)).Skip(path.Length > 1 ? 1 : 0)];

        // A stroke thinner than a pixel gets fainter instead.
        (peak, radius) = (Math.Min(1, 2 * radius), Math.Max(0.5, radius));
        (inner, outer) = (Math.Max(0, (radius * (1 - softness)) - 0.5), radius + 0.5);
        Area = Segment.Around(path, outer);
    }

    public PixelRect Area { get; }

    public Cover Classify(PixelRect area)
    {
        cancellation.ThrowIfCancellationRequested();
        var cover = Cover.None;
        foreach (var segment in segments.Where(segment => segment.Crosses(area, outer)))
        {
            double[] corners =
            [
                segment.DistanceSquared(area.X, area.Y), segment.DistanceSquared(area.Right, area.Y),
                segment.DistanceSquared(area.X, area.Bottom), segment.DistanceSquared(area.Right, area.Bottom),
            ];
            if (corners.Max() <= inner * inner)
            {
                return Cover.Uniform;
            }

            bool isNear = Math.Sqrt(corners.Min()) <= outer + area.Width + area.Height;
            cover = isNear ? Cover.Mixed : cover;
        }

        return cover;
    }

    public Plane Render(PixelRect window)
    {
        int width = (int)window.Width;
        double[] values = Plane.Allocate<double>(width * (int)window.Height);
        Array.Fill(values, outer * outer);
        foreach (var segment in segments.Where(segment => segment.Crosses(window, outer)).Select(segment => segment.In(window)))
        {
            cancellation.ThrowIfCancellationRequested();
            var near = Segment.Around([new(segment.X0, segment.Y0), new(segment.X1, segment.Y1)], outer)
                .Intersect(window with { X = 0, Y = 0 });
            for (int y = (int)near.Y; y < near.Bottom; y++)
            {
                for (int x = (int)near.X; x < near.Right; x++)
                {
                    values[(y * width) + x] = Math.Min(values[(y * width) + x], segment.DistanceSquared(x + 0.5, y + 0.5));
                }
            }
        }

        foreach (ref double value in values.AsSpan())
        {
            double t = value >= outer * outer ? 0 : Math.Min(1, (outer - Math.Sqrt(value)) / (outer - inner));
            value = peak * t * t * (3 - (2 * t));
        }

        return new Plane(values, width).Simplified();
    }
}
