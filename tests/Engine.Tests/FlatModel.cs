namespace TileEngine.Engine.Tests;

/// <summary>
/// The plain meaning of every operation: one premultiplied pixel for each place of the finest level, changed at once.
/// </summary>
internal sealed class FlatModel(int finest, PixelRect room, int bands = 3)
{
    private readonly PixelRect area = room.Coarser(finest);
    private readonly double[] values = new double[(int)room.Coarser(finest).Area * (bands + 1)];

    public delegate void PixelChange(long x, long y, Span<double> pixel);

    public delegate void SmoothChange(long x, long y, Span<double> pixel, double[] controls);

    public PixelRect Bounds { get; set; }

    public static void Composite(CompositeOp op, Span<double> pixel, ReadOnlySpan<double> colour, double alpha)
    {
        double before = pixel[^1];
        for (int band = 0; band < pixel.Length; band++)
        {
            double paint = alpha * (band < colour.Length ? colour[band] : 1);
            pixel[band] = op switch
            {
                CompositeOp.Over => paint + ((1 - alpha) * pixel[band]),
                CompositeOp.Under => pixel[band] + ((1 - before) * paint),
                CompositeOp.In => (paint * before) + ((1 - alpha) * pixel[band]),
                _ => (1 - alpha) * pixel[band],
            };
        }
    }

    /// <summary>
    /// Changes every finest pixel inside the bounds under a rectangle; the change is told the coarse pixel's place.
    /// </summary>
    public void Change(int level, PixelRect rect, PixelChange change)
    {
        foreach (var (x, y) in rect.Coarser(finest - level).Intersect(Bounds.Coarser(finest)).Cells())
        {
            change(x >> (level - finest), y >> (level - finest), Pixel(x, y));
        }
    }

    /// <summary>
    /// Changes every finest pixel inside the bounds that an edit reaches. Its controls are given for the pixels of a rectangle,
    /// and are magnified by a B-spline; past the bounds they repeat the last pixel inside.
    /// </summary>
    public void ChangeSmoothly(int level, int degree, PixelRect rect, Func<long, long, double[]> controlsAt, SmoothChange change)
    {
        var (inside, depth) = (Bounds.Coarser(level), level - finest);
        double[][] controls = [.. rect.Cells().Select(cell => controlsAt(cell.X, cell.Y))];
        var reached = rect.Inflate(degree).Coarser(-depth).Intersect(Bounds.Coarser(finest));
        var columns = Enumerable.Range(0, (int)reached.Width).Select(x => Taps(reached.X + x, inside.X, inside.Right)).ToArray();
        var mixed = new double[controls[0].Length];
        for (long y = reached.Y; y < reached.Bottom; y++)
        {
            var rows = Array.FindAll(Taps(y, inside.Y, inside.Bottom), tap => tap.At >= rect.Y && tap.At < rect.Bottom);
            for (long x = reached.X; x < reached.Right; x++)
            {
                Array.Clear(mixed);
                foreach (var (column, across) in columns[x - reached.X])
                {
                    foreach (var (row, down) in column >= rect.X && column < rect.Right ? rows : [])
                    {
                        double[] own = controls[((row - rect.Y) * rect.Width) + column - rect.X];
                        for (int i = 0; i < mixed.Length; i++)
                        {
                            mixed[i] += own[i] * across * down;
                        }
                    }
                }

                change(x, y, Pixel(x, y), mixed);
            }
        }

        (long At, double Weight)[] Taps(long pixel, long first, long end) =>
        [
            .. from offset in Enumerable.Range(-degree, (2 * degree) + 1)
               let sample = (pixel >> depth) + offset
               let weight = Spline(depth == 0 ? 0 : degree, Math.ScaleB(pixel + 0.5, -depth) - sample - 0.5)
               where weight > 0
               select (Math.Clamp(sample, first, end - 1), weight),
        ];
    }

    public void Ingest(Raster pixels, long left, long top, int level, CompositeOp op, int degree = 0)
    {
        var rect = new PixelRect(left, top, pixels.Width, pixels.Height);
        Bounds = Bounds.Union(rect.Coarser(-level));
        if (degree > 0)
        {
            ChangeSmoothly(level, degree, rect, Premultiplied, (_, _, pixel, paint) =>
                Composite(op, pixel, [.. paint[..^1].Select(value => value / Math.Max(paint[^1], 1e-300))], paint[^1]));
            return;
        }

        var colour = new double[bands];
        Change(level, rect, (x, y, pixel) =>
        {
            pixels.Read((int)(((y - top) * pixels.Width) + x - left) * bands, 1, colour);
            Composite(op, pixel, colour, pixels.CoverageAt((int)(x - left), (int)(y - top)));
        });

        double[] Premultiplied(long x, long y)
        {
            var (column, row) = ((int)(x - left), (int)(y - top));
            double alpha = pixels.CoverageAt(column, row);
            return [.. Enumerable.Range(0, bands).Select(band => alpha * pixels.SampleAt(column, row, band)), alpha];
        }
    }

    /// <summary>
    /// The largest differences from the means of a level: premultiplied, and of plain colour where an 8-bit alpha shows it.
    /// </summary>
    public (double Premultiplied, double Colour) Compare(int level, Raster actual)
    {
        var pixels = Bounds.Coarser(level);
        Assert.Equal((pixels.Width, pixels.Height), (actual.Width, actual.Height));
        double[] sums = new double[(int)pixels.Area * (bands + 1)], counts = new double[(int)pixels.Area];
        double[] got = new double[bands];
        Change(level, pixels, (x, y, pixel) =>
        {
            int at = (int)(((y - pixels.Y) * pixels.Width) + x - pixels.X);
            counts[at]++;
            for (int band = 0; band <= bands; band++)
            {
                sums[(at * (bands + 1)) + band] += pixel[band];
            }
        });
        double premultiplied = 0, colour = 0;
        for (int at = 0; at < counts.Length; at++)
        {
            var sum = sums.AsSpan(at * (bands + 1), bands + 1);
            double alpha = actual.CoverageAt(at % actual.Width, at / actual.Width), wantedAlpha = sum[^1] / counts[at];
            actual.Read(at * bands, 1, got);
            premultiplied = Math.Max(premultiplied, 255 * Math.Abs(alpha - wantedAlpha));
            for (int band = 0; band < bands; band++)
            {
                double mean = wantedAlpha > 0 ? sum[band] / sum[^1] : 0;
                double wanted = Math.Clamp(mean, actual.Type.MinValue(), actual.Type.MaxValue());
                premultiplied = Math.Max(premultiplied, Math.Abs((got[band] * alpha) - (wanted * wantedAlpha)));
                colour = wantedAlpha >= 0.5 / 255 ? Math.Max(colour, Math.Abs(got[band] - wanted)) : colour;
            }
        }

        return (premultiplied, colour);
    }

    /// <summary>
    /// For a model of one band, the largest difference from that band of a level, weighted by the band's coverage. It must
    /// have data where the model has, and nowhere else.
    /// </summary>
    public double CompareBand(int level, Raster actual, int band)
    {
        var (pixels, largest) = (Bounds.Coarser(level), 0.0);
        foreach (var (x, y) in pixels.Cells())
        {
            double sum = 0, covered = 0, count = 0;
            Change(level, new PixelRect(x, y, 1, 1), (_, _, pixel) =>
                (sum, covered, count) = (sum + pixel[0], covered + pixel[1], count + 1));
            var (column, row, share) = ((int)(x - pixels.X), (int)(y - pixels.Y), covered / count);
            bool hasData = actual.HasDataAt(column, row, band);
            if (hasData ? share == 0 : share > 1e-4)
            {
                Assert.Fail($"band {band} at {x},{y} of level {level} has {(hasData ? "" : "no ")}data, and is {share} covered");
            }

            double error = hasData ? Math.Abs(actual.SampleAt(column, row, band) - (sum / covered)) : 0;
            largest = Math.Max(largest, share * error);
        }

        return largest;
    }

    /// <summary>By the recurrence of Cox and de Boor.</summary>
    private static double Spline(int degree, double distance) => degree == 0
        ? (distance is >= -0.5 and < 0.5 ? 1 : 0)
        : (((((degree + 1) / 2.0) + distance) * Spline(degree - 1, distance + 0.5))
            + ((((degree + 1) / 2.0) - distance) * Spline(degree - 1, distance - 0.5))) / degree;

    private Span<double> Pixel(long x, long y) =>
        values.AsSpan((int)(((y - area.Y) * area.Width) + x - area.X) * (bands + 1), bands + 1);
}
