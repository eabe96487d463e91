using TileEngine.Canvas;
using TileEngine.Formats.Geo;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Polygons;

/// <summary>
/// Lays an outline on a grid of pixels. Outer rings come out turning one way and holes the other, so the inside is wherever the
/// rings wind round, and polygons that overlap are united.
/// </summary>
internal sealed class OutlinePlacer
{
    /// <summary>About what the points of the largest outline take, with the edges that are made of them.</summary>
    public const long BytesMax = 80L * PointsMax;

    private const int PointsMax = 400_000;

    /// <summary>An edge is straight only in its own system, so it is split until it is this near, in pixels.</summary>
    private const double ErrorMax = 0.02;

    private const int SplitsMax = 16;

    private readonly PointMap toPixels;
    private readonly CancellationToken cancellation;
    private readonly double? period;
    private readonly double centre;
    private int points;

    private OutlinePlacer(GeoJson outline, ImageGeoreference? grid, PixelRect area, CancellationToken cancellation)
    {
        this.cancellation = cancellation;
        var fromGrid = grid?.Transform.Invert() ?? Affine.Identity;
        if (grid?.Crs is not { IsOnEarth: true } target)
        {
            toPixels = outline.Crs is null ? fromGrid.Map : throw TileEngineException.Invalid(
                $"the outline is in {outline.Crs.Name}, but the image has no coordinate system");
            return;
        }

        var own = outline.Crs ?? Crs.Wgs84;
        var corners = outline.Rings.SelectMany(ring => ring.Corners);
        if (own.IsGeographic && corners.Any(corner => Math.Abs(corner.X) > 540 || Math.Abs(corner.Y) > 90))
        {
            throw TileEngineException.Invalid(
                "the outline's positions are not longitudes and latitudes; name their system in a \"crs\" member");
        }

        var reprojection = MapSystems.Between(own, target);
        (period, centre) = (target.Period * Math.Abs(fromGrid.Xx), Box.Of(area).Centre.X);
        toPixels = (x, y) =>
        {
            double[] given = x.ToArray();
            reprojection?.Forward(x, y);

            // A projection folds longitudes into one turn, which would tear a ring that crosses the antimeridian.
            for (int i = 0; i < x.Length && own.Period is { } turn && target.Period is { } width; i++)
            {
                Reprojection.Unwrap(x.Slice(i, 1), given[i] * width / turn, width);
            }

            fromGrid.Map(x, y);
        };
    }

    /// <param name="outline">In degrees unless it names a system; on a grid with none, in the grid's own units.</param>
    /// <param name="grid">Where the pixels lie.</param>
    /// <param name="area">The pixels that matter. On a map that repeats, each polygon goes wherever it meets them.</param>
    /// <param name="cancellation">Stops it between edges.</param>
    public static PixelPoint[][] Place(GeoJson outline, ImageGeoreference? grid, PixelRect area, CancellationToken cancellation)
    {
        var placer = new OutlinePlacer(outline, grid, area, cancellation);
        var (placed, shifts) = (new List<PixelPoint[]>(), Array.Empty<double>());
        foreach (var ring in outline.Rings)
        {
            var corners = placer.Follow(ring.Corners);
            if (TwiceArea(corners) < 0 != ring.IsHole)
            {
                Array.Reverse(corners);
            }

            shifts = ring.IsHole ? shifts : placer.ShiftsOf(Around([corners]), area);
            placed.AddRange(shifts.Select(shift => Array.ConvertAll(corners, corner => corner with { X = corner.X + shift })));
        }

        return [.. placed];
    }

    public static Box Around(IEnumerable<PixelPoint[]> rings) =>
        rings.SelectMany(ring => ring).Aggregate(Box.Empty, (box, corner) => box.With(corner.X, corner.Y));

    private static double TwiceArea(PixelPoint[] ring) => Enumerable.Range(1, ring.Length - 2).Sum(i =>
        ((ring[i].X - ring[0].X) * (ring[i + 1].Y - ring[0].Y)) - ((ring[i + 1].X - ring[0].X) * (ring[i].Y - ring[0].Y)));

    private static PixelPoint Between(PixelPoint a, PixelPoint b, double share) =>
        new(double.Lerp(a.X, b.X, share), double.Lerp(a.Y, b.Y, share));

    private static bool IsOnLine(PixelPoint point, PixelPoint from, PixelPoint to)
    {
        var (across, down) = (to.X - from.X, to.Y - from.Y);
        double twiceArea = Math.Abs((across * (point.Y - from.Y)) - (down * (point.X - from.X)));
        return twiceArea <= ErrorMax * double.Hypot(across, down);
    }

    private double[] ShiftsOf(Box box, PixelRect area)
    {
        if (period is not { } width)
        {
            return [0];
        }

        double nearest = width * Math.Round((centre - box.Centre.X) / width);
        double[] others = [nearest - width, nearest + width];
        return [nearest, .. others.Where(shift => box.MinX + shift < area.Right && box.MaxX + shift > area.X)];
    }

    private PixelPoint[] Follow(PixelPoint[] ring)
    {
        var (path, ends) = (new List<PixelPoint>(), Map(ring));
        for (int i = 0; i < ring.Length; i++)
        {
            int next = (i + 1) % ring.Length;
            AddEdge(ring[i], ring[next], ends[i], ends[next], splits: 0);
        }

        return [.. path];

        void AddEdge(PixelPoint from, PixelPoint to, PixelPoint start, PixelPoint end, int splits)
        {
            cancellation.ThrowIfCancellationRequested();

            // The middle alone would miss a curve that bends both ways.
            var between = Map([Between(from, to, 0.25), Between(from, to, 0.5)]);
            if (splits < SplitsMax && !between.All(point => IsOnLine(point, start, end)))
            {
                AddEdge(from, Between(from, to, 0.5), start, between[1], splits + 1);
                AddEdge(Between(from, to, 0.5), to, between[1], end, splits + 1);
                return;
            }

            if (++points > PointsMax)
            {
                throw TileEngineException.Limit($"the outline needs more than {PointsMax} points on this grid; simplify it");
            }

            path.Add(start);
        }
    }

    private PixelPoint[] Map(PixelPoint[] places)
    {
        double[] x = Array.ConvertAll(places, place => place.X), y = Array.ConvertAll(places, place => place.Y);
        toPixels(x, y);
        if (!x.Concat(y).All(value => Math.Abs(value) < 1L << 48))
        {
            throw TileEngineException.Invalid("the outline reaches a place that is too far away for the image's coordinates");
        }

        return [.. x.Zip(y, (across, down) => new PixelPoint(across, down))];
    }
}
