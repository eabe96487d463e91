namespace TileEngine.Formats.Geo;

/// <summary>The map between a raster's pixels and the coordinates of some system, which need not be the raster's own.</summary>
internal sealed class GeoMapping
{
    private const int EdgeSteps = 16;
    private const int DenseSteps = 128;

    /// <summary>An extent this many times the raster's size is searched for parts that are stretched too far.</summary>
    private const double GrowthMax = 64;

    /// <summary>Those are the parts where a pixel is more than this many times as long as a typical one is wide.</summary>
    private const double StretchMax = 8;

    private readonly Box pixels;
    private readonly Affine toOwn, fromOwn;
    private readonly Reprojection? reprojection;
    private readonly double? ownPeriod, period;
    private readonly double ownCentre, centre, northingMax;

    /// <param name="pixels">The raster's extent, in its pixels.</param>
    /// <param name="transform">From its pixels to its own system.</param>
    /// <param name="own">The raster's system. If either system is unknown, they are taken to be the same.</param>
    /// <param name="target">The system to map to.</param>
    /// <exception cref="NotSupportedException">There is no way between the systems.</exception>
    public GeoMapping(Box pixels, Affine transform, Crs? own, Crs? target)
    {
        (this.pixels, toOwn, fromOwn) = (pixels, transform, transform.Invert());
        (Own, Target, Extent) = (own, target, pixels.Through(transform));
        PixelSize = Math.Sqrt(Math.Abs(transform.Determinant));
        (ownPeriod, ownCentre) = (own?.Period, Extent.Centre.X);
        if (own is not { IsOnEarth: true } || target is not { IsOnEarth: true } || own.Identity == target.Identity)
        {
            return;
        }

        reprojection = Reprojection.Between(own, target);
        double[] x = [ownCentre], y = [Extent.Centre.Y];
        reprojection.Forward(x, y);
        (period, centre) = (target.Period, double.IsFinite(x[0]) ? x[0] : 0);
        northingMax = period is { } side && !target.IsGeographic ? side / 2 : double.PositiveInfinity;
        if (ChangesNothing())
        {
            reprojection = null;
            return;
        }

        // Its outline says nothing of the longitudes of a raster that goes all round: the two ends meet, or pass each other.
        bool goesRound = Extent.Width >= ownPeriod * (1 - 1e-9);
        centre = goesRound ? 0 : centre;
        Extent = FindExtent(target.IsGeographic);
        Extent = goesRound && period is { } world ? Extent with { MinX = -world / 2, MaxX = world / 2 } : Extent;
        PixelSize = MedianPixelSize();
        if (period is null && Extent.Width * Extent.Height > GrowthMax * PixelSize * PixelSize * pixels.Width * pixels.Height)
        {
            // A conic or azimuthal system sends the far side of the world towards infinity.
            var usable = BoxAround(DenseSteps, WhereNotStretched, out _);
            IsClipped = !usable.IsEmpty && usable.Width * usable.Height < Extent.Width * Extent.Height / 2;
            Extent = IsClipped ? usable : Extent;
        }
    }

    public Crs? Own { get; }

    public Crs? Target { get; }

    /// <summary>From the raster's pixels to its own system.</summary>
    public Affine Transform => toOwn;

    /// <summary>True if the extent leaves out a part of the raster that the target system stretches beyond use.</summary>
    public bool IsClipped { get; }

    /// <summary>The map from pixels to the target system, when no reprojection is needed.</summary>
    public Affine? Linear => reprojection is null ? toOwn : null;

    /// <summary>The box around the raster in the target system, in one piece across the antimeridian. It may be empty.</summary>
    public Box Extent { get; }

    /// <summary>The side of a square as large as a typical pixel, in the target system.</summary>
    public double PixelSize { get; }

    /// <summary>The side of a square as large as the parallelogram that has these three corners.</summary>
    public static double SideOfSquare(ReadOnlySpan<double> x, ReadOnlySpan<double> y) =>
        Math.Sqrt(Math.Abs(((x[1] - x[0]) * (y[2] - y[0])) - ((x[2] - x[0]) * (y[1] - y[0]))));

    public void FromPixels(Span<double> x, Span<double> y)
    {
        toOwn.Map(x, y);
        if (reprojection is not null)
        {
            reprojection.Forward(x, y);
            Reprojection.Unwrap(x, centre, period);
            foreach (ref double northing in y)
            {
                // Web Mercator's map is square, though PROJ goes on towards the poles.
                northing = Math.Clamp(northing, -northingMax, northingMax);
            }
        }
    }

    public void ToPixels(Span<double> x, Span<double> y)
    {
        reprojection?.Inverse(x, y);
        Reprojection.Unwrap(x, ownCentre, ownPeriod);
        fromOwn.Map(x, y);
    }

    /// <summary>Two spellings of one system must not cost a resampling.</summary>
    private bool ChangesNothing()
    {
        var (x, y) = Lattice(2);
        var (sameX, sameY) = (x.ToArray(), y.ToArray());
        FromPixels(x, y);
        toOwn.Map(sameX, sameY);
        return Enumerable.Range(0, x.Length).All(i => double.Hypot(x[i] - sameX[i], y[i] - sameY[i]) < 1e-3 * PixelSize);
    }

    private Box FindExtent(bool geographic)
    {
        var extent = BoxAround(EdgeSteps, FromPixels, out bool whole);

        // Where part of the raster is off the globe, its outline says nothing: the limb lies inside it.
        extent = whole ? extent : BoxAround(DenseSteps, FromPixels, out _);
        if (period is not { } world || ownPeriod is not null)
        {
            return extent;
        }

        // Nor does the outline show a pole inside it. Mercator's poles are infinitely far, but three worlds is near enough.
        foreach (int side in (ReadOnlySpan<int>)[-1, 1])
        {
            double[] x = [centre], y = [side * (geographic ? 90 : 3 * world)];
            ToPixels(x, y);
            if (pixels.Contains(x[0], y[0]))
            {
                extent = extent.With(0, side * (geographic ? 90 : world / 2)) with { MinX = -world / 2, MaxX = world / 2 };
            }
        }

        return extent;
    }

    /// <summary>As <see cref="FromPixels"/>, but a point where the map is stretched too far goes nowhere.</summary>
    private void WhereNotStretched(Span<double> x, Span<double> y)
    {
        const double Step = 1e-6;
        for (int i = 0; i < x.Length; i++)
        {
            double[] xs = [x[i], x[i] + Step, x[i]], ys = [y[i], y[i], y[i] + Step];
            FromPixels(xs, ys);
            double length = Math.Max(double.Hypot(xs[1] - xs[0], ys[1] - ys[0]), double.Hypot(xs[2] - xs[0], ys[2] - ys[0]));
            (x[i], y[i]) = length / Step <= StretchMax * PixelSize ? (xs[0], ys[0]) : (double.NaN, double.NaN);
        }
    }

    private Box BoxAround(int steps, PointMap map, out bool whole)
    {
        var (fromX, fromY) = Lattice(steps);
        var (x, y) = (fromX.ToArray(), fromY.ToArray());
        map(x, y);
        whole = x.All(double.IsFinite);
        var box = Box.Empty;
        for (int i = 0; i < x.Length; i++)
        {
            box = box.With(x[i], y[i]);
            foreach (int next in (ReadOnlySpan<int>)[i % (steps + 1) == steps ? i : i + 1, i + steps + 1])
            {
                if (steps == DenseSteps && next < x.Length && double.IsFinite(x[i]) != double.IsFinite(x[next]))
                {
                    var (inside, outside) = double.IsFinite(x[i]) ? (i, next) : (next, i);
                    box = WithLimb(box, map, (fromX[inside], fromY[inside]), (fromX[outside], fromY[outside]));
                }
            }
        }

        // A world map's edge may run through the raster, between two points that then lie far apart.
        for (int i = 0; period is null && ownPeriod is not null && i < x.Length - 1; i++)
        {
            if (i % (steps + 1) < steps && Math.Abs(x[i + 1] - x[i]) > box.Width / 4)
            {
                box = WithTear(box, map, fromX[i], fromX[i + 1], fromY[i]);
            }
        }

        return box;
    }

    private static Box WithTear(Box box, PointMap map, double left, double right, double row)
    {
        for (int halving = 0; halving < 24; halving++)
        {
            double middle = (left + right) / 2;
            double[] x = [left, middle, right], y = [row, row, row];
            map(x, y);
            box = box.With(x[1], y[1]);
            (left, right) = Math.Abs(x[1] - x[0]) > Math.Abs(x[2] - x[1]) ? (left, middle) : (middle, right);
        }

        return box;
    }

    private static Box WithLimb(Box box, PointMap map, (double X, double Y) inside, (double X, double Y) outside)
    {
        for (int halving = 0; halving < 12; halving++)
        {
            var middle = (X: (inside.X + outside.X) / 2, Y: (inside.Y + outside.Y) / 2);
            double[] x = [middle.X], y = [middle.Y];
            map(x, y);
            box = box.With(x[0], y[0]);
            (inside, outside) = double.IsFinite(x[0]) ? (middle, outside) : (inside, middle);
        }

        return box;
    }

    private double MedianPixelSize()
    {
        const int Side = 5;
        var sizes = new List<double>();
        for (int i = 0; i < Side * Side; i++)
        {
            double column = pixels.MinX + (pixels.Width * ((i % Side) + 0.5) / Side);
            double row = pixels.MinY + (pixels.Height * ((i / Side) + 0.5) / Side);
            double[] x = [column, column + 0.5, column], y = [row, row, row + 0.5];
            FromPixels(x, y);
            sizes.Add(2 * SideOfSquare(x, y));
        }

        sizes = [.. sizes.Where(double.IsNormal).Order()];
        double meanSize = Math.Sqrt(Extent.Width * Extent.Height / (pixels.Width * pixels.Height));
        return sizes.Count > 0 ? sizes[sizes.Count / 2] : meanSize;
    }

    /// <summary>Points across the raster, a hair inside its edges so that one at ±180° keeps its side.</summary>
    private (double[] X, double[] Y) Lattice(int steps)
    {
        int side = steps + 1;
        var (x, y) = (new double[side * side], new double[side * side]);
        for (int i = 0; i < x.Length; i++)
        {
            x[i] = pixels.MinX + Math.Clamp(pixels.Width * (i % side) / steps, 1e-5, pixels.Width - 1e-5);
            y[i] = pixels.MinY + Math.Clamp(pixels.Height * (i / side) / steps, 1e-5, pixels.Height - 1e-5);
        }

        return (x, y);
    }
}
