using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace TileEngine.Formats.Geo.Warping;

/// <summary>
/// Where the centre of each pixel of a block lies in the source. The map is evaluated on a lattice and interpolated,
/// except in cells where that would be wrong. The lattice is fixed to the grid, so no result depends on the block.
/// </summary>
internal sealed class CoordinateField
{
    /// <summary>
    /// Centres are moved by this many pixels, so that one exactly on the edge between two scenes falls in just one.
    /// </summary>
    public const double Nudge = 1e-6;

    private const int StepLog2 = 4, Step = 1 << StepLog2, CellsToJudgeMin = 4;
    private const double ErrorMax = 0.01;

    private readonly PixelRect cells;
    private readonly int stride;

    /// <summary>The cells' corners, row by row.</summary>
    private readonly double[] cornersX, cornersY;

    /// <summary>By its first corner, each cell that is not interpolated: the x of all its pixels, then their y.</summary>
    private readonly double[]?[] exact;

    public CoordinateField(PixelRect block, PointMap toSource)
    {
        (Block, cells) = (block, block.Coarser(StepLog2));
        stride = (int)cells.Width + 1;
        exact = new double[stride * (cells.Height + 1)][];
        (cornersX, cornersY) = Lattice(0, 0, toSource);
        if (IsSmooth(cornersX) && IsSmooth(cornersY))
        {
            return;
        }

        // For each cell two points to check: a conformal map's errors cancel at the centre.
        var (centres, tops) = (Lattice(Step / 2, Step / 2, toSource), Lattice(Step / 2, 0, toSource));
        foreach (var (column, row) in cells.Cells())
        {
            int at = CornerOf(column, row);
            double error = Error(cornersX, at, centres.X[at], tops.X[at]) + Error(cornersY, at, centres.Y[at], tops.Y[at]);
            exact[at] = error <= ErrorMax ? null : Evaluate(column, row, toSource);
        }

        double Error(double[] v, int at, double centre, double top) => Math.Max(
            Math.Abs(((v[at] + v[at + 1] + v[at + stride] + v[at + stride + 1]) / 4) - centre),
            Math.Abs(((v[at] + v[at + 1]) / 2) - top));
    }

    public PixelRect Block { get; }

    /// <summary>The points of a row of pixels, from this one on.</summary>
    public void FindRow(long x, long y, Span<double> xs, Span<double> ys)
    {
        int at = CornerOf(x >> StepLog2, y >> StepLog2), row = (int)(y & (Step - 1));
        double down = row * (1.0 / Step);
        for (int done = 0, skipped = (int)(x & (Step - 1)), count; done < xs.Length; done += count, skipped = 0, at++)
        {
            count = Math.Min(Step - skipped, xs.Length - done);
            if (exact[at] is { } points)
            {
                points.AsSpan((row * Step) + skipped, count).CopyTo(xs[done..]);
                points.AsSpan(((Step + row) * Step) + skipped, count).CopyTo(ys[done..]);
            }
            else
            {
                Interpolate(cornersX, at, down, skipped, xs.Slice(done, count));
                Interpolate(cornersY, at, down, skipped, ys.Slice(done, count));
            }
        }
    }

    /// <summary>The box around those of a part's points that lie within the limits.</summary>
    public Box Reach(PixelRect part, Box limits)
    {
        var reach = Box.Empty;
        Span<double> xs = stackalloc double[Step], ys = stackalloc double[Step];
        foreach (var (column, row) in part.Coarser(StepLog2).Cells())
        {
            // The points of an interpolated cell lie between its corners, so most cells need no closer look.
            int at = CornerOf(column, row);
            var ((left, right), (top, bottom)) = (Range(cornersX, at), Range(cornersY, at));
            bool isWithin = left >= reach.MinX && right <= reach.MaxX && top >= reach.MinY && bottom <= reach.MaxY;
            bool isOutside = new Box(left - 1, top - 1, right + 1, bottom + 1).Intersect(limits).IsEmpty;
            if (exact[at] is null && (isWithin || isOutside))
            {
                continue;
            }

            var pixels = new PixelRect(column * Step, row * Step, Step, Step).Intersect(part);
            if (exact[at] is null && pixels.Area == Step * Step && limits.Contains(left, top) && limits.Contains(right, bottom))
            {
                reach = reach.Union(new Box(left, top, right, bottom));
                continue;
            }

            for (long y = pixels.Y; y < pixels.Bottom; y++)
            {
                FindRow(pixels.X, y, xs[..(int)pixels.Width], ys);
                for (int i = 0; i < pixels.Width; i++)
                {
                    reach = limits.Contains(xs[i], ys[i]) && !reach.Contains(xs[i], ys[i]) ? reach.With(xs[i], ys[i]) : reach;
                }
            }
        }

        return reach;
    }

    private static double[] Evaluate(long column, long row, PointMap toSource)
    {
        double[] points = new double[2 * Step * Step];
        Span<double> xs = points.AsSpan(0, Step * Step), ys = points.AsSpan(Step * Step);
        for (int i = 0; i < xs.Length; i++)
        {
            (xs[i], ys[i]) = ((column * Step) + (i % Step) + 0.5 + Nudge, (row * Step) + (i / Step) + 0.5 + Nudge);
        }

        toSource(xs, ys);
        return points;
    }

    private int CornerOf(long column, long row) => (int)(((row - cells.Y) * stride) + column - cells.X);

    private (double Least, double Most) Range(double[] v, int at) => (
        Math.Min(Math.Min(v[at], v[at + 1]), Math.Min(v[at + stride], v[at + stride + 1])),
        Math.Max(Math.Max(v[at], v[at + 1]), Math.Max(v[at + stride], v[at + stride + 1])));

    /// <summary>Maps a point beside each corner.</summary>
    private (double[] X, double[] Y) Lattice(int across, int down, PointMap toSource)
    {
        var (x, y) = (new double[exact.Length], new double[exact.Length]);
        for (int i = 0; i < x.Length; i++)
        {
            x[i] = ((cells.X + (i % stride)) * Step) + 0.5 + Nudge + across;
            y[i] = ((cells.Y + (i / stride)) * Step) + 0.5 + Nudge + down;
        }

        toSource(x, y);
        return (x, y);
    }

    /// <summary>
    /// Whether the corners bend so little everywhere that the cells need no checks. Interpolation misses by an eighth of the bend
    /// in each direction, so this leaves a margin of four times.
    /// </summary>
    private bool IsSmooth(double[] corners)
    {
        bool isSmooth = Math.Min(cells.Width, cells.Height) >= CellsToJudgeMin;
        for (int at = 0; isSmooth && at < corners.Length; at++)
        {
            isSmooth = (at % stride < 2 || Bend(at, 1) <= ErrorMax / 2) && (at < 2 * stride || Bend(at, stride) <= ErrorMax / 2);
        }

        return isSmooth;

        double Bend(int at, int step) => Math.Abs(corners[at] - (2 * corners[at - step]) + corners[at - (2 * step)]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Interpolate(double[] corners, int at, double down, int skipped, Span<double> line)
    {
        double left = corners[at] + ((corners[at + stride] - corners[at]) * down);
        double slope = (corners[at + 1] + ((corners[at + stride + 1] - corners[at + 1]) * down) - left) * (1.0 / Step);
        var columns = Vector<double>.Indices + new Vector<double>(skipped);
        foreach (ref var next in MemoryMarshal.Cast<double, Vector<double>>(line))
        {
            next = new Vector<double>(left) + (columns * slope);
            columns += new Vector<double>(Vector<double>.Count);
        }

        for (int i = line.Length - (line.Length % Vector<double>.Count); i < line.Length; i++)
        {
            line[i] = left + (slope * (skipped + i));
        }
    }
}
