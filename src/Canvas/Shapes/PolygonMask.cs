using TileEngine.Canvas.Writing;

namespace TileEngine.Canvas.Shapes;

/// <summary>Each pixel's coverage is the exact area that the outline encloses in it.</summary>
internal sealed class PolygonMask(PixelPoint[][] rings, CancellationToken cancellation) : IMask
{
    private const double Noise = 1e-9;
    private readonly Segment[] edges =
        [.. rings.SelectMany(ring => ring.Select((corner, i) => Segment.Between(corner, ring[(i + 1) % ring.Length])))];

    public PixelRect Area { get; } = Segment.Around([.. rings.SelectMany(ring => ring)], 0);

    public Cover Classify(PixelRect area)
    {
        cancellation.ThrowIfCancellationRequested();
        if (Array.Exists(edges, edge => edge.Crosses(area, 0)))
        {
            return Cover.Mixed;
        }

        double x = area.X + (area.Width / 2.0), y = area.Y + (area.Height / 2.0);
        var toTheLeft = edges.Where(edge => edge.Y0 <= y != edge.Y1 <= y && edge.XAt(y) < x);
        int winding = toTheLeft.Sum(edge => Math.Sign(edge.Y1 - edge.Y0));
        return winding == 0 ? Cover.None : Cover.Uniform;
    }

    public Plane Render(PixelRect window)
    {
        int width = (int)window.Width, height = (int)window.Height;
        var values = new double[width * height];
        foreach (var edge in edges.Select(edge => edge.In(window)).Where(edge => edge.Y0 != edge.Y1))
        {
            cancellation.ThrowIfCancellationRequested();
            double top = Math.Clamp(Math.Min(edge.Y0, edge.Y1), 0, height);
            double bottom = Math.Clamp(Math.Max(edge.Y0, edge.Y1), 0, height);
            for (int y = (int)top; y < bottom; y++)
            {
                double from = Math.Max(y, top), to = Math.Min(y + 1, bottom), a = edge.XAt(from), b = edge.XAt(to);
                double rise = (to - from) * Math.Sign(edge.Y1 - edge.Y0);
                AddSteps(values.AsSpan(y * width, width), Math.Min(a, b), Math.Max(a, b), rise);
            }
        }

        for (int y = 0; y < height; y++)
        {
            double sum = 0;
            foreach (ref double value in values.AsSpan(y * width, width))
            {
                sum += value;
                value = Math.Abs(sum) < Noise ? 0 : Math.Abs(sum) > 1 - Noise ? 1 : Math.Abs(sum);
            }
        }

        return new Plane(values, width).Simplified();
    }

    /// <summary>
    /// Adds, for each pixel of a row, how much more of it than of the one before lies right of an edge's piece.
    /// </summary>
    private static void AddSteps(Span<double> row, double left, double right, double height)
    {
        double before = 0;
        for (int x = (int)Math.Clamp(left, 0, row.Length); x < row.Length && before < 1; x++)
        {
            double share = x >= right ? 1
                : right - left < Noise ? Math.Min(1, x + 1 - left)
                : (Ramp(x + 1 - left) - Ramp(x + 1 - right)) / (right - left);
            row[x] += (share - before) * height;
            before = share;
        }
    }

    /// <summary>The integral of a value clamped to 0..1.</summary>
    private static double Ramp(double value) => value <= 0 ? 0 : value < 1 ? value * value / 2 : value - 0.5;
}
