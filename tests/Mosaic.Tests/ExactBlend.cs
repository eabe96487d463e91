namespace TileEngine.Mosaic.Tests;

/// <summary>
/// The least-squares blend by its definition: an equation for each pair of neighbours, solved by plain conjugate gradients.
/// </summary>
internal static class ExactBlend
{
    /// <summary>Later scenes lie on top. NaN where nothing is covered.</summary>
    public static double[] Of(MemoryScene[] scenes, PixelRect area)
    {
        var places = area.Cells().ToArray();
        var owners = places.Select(place => Array.FindLast(scenes, scene => scene.Covers(place.X, place.Y))).ToArray();
        double[] composite = [.. places.Select((place, i) => owners[i]?.At(place.X, place.Y) ?? double.NaN)];
        List<(int, int, double)> equations = [];
        for (int i = 0; i < places.Length; i++)
        {
            foreach (int next in (int[])[places[i].X + 1 < area.Right ? i + 1 : places.Length, i + (int)area.Width])
            {
                if (next < places.Length && owners[i] is { } a && owners[next] is { } b)
                {
                    var (p, q) = (places[i], places[next]);
                    double wanted = a == b ? composite[next] - composite[i]
                        : new[] { a, b }.Where(scene => scene.Covers(p.X, p.Y) && scene.Covers(q.X, q.Y))
                            .Select(scene => scene.At(q.X, q.Y) - scene.At(p.X, p.Y)).DefaultIfEmpty().Average();
                    equations.Add((i, next, wanted - (composite[next] - composite[i])));
                }
            }
        }

        double[] correction = Solve(places.Length, [.. equations]);
        double mean = correction.Where((_, i) => owners[i] is not null).Average();
        return [.. composite.Select((value, i) => value + correction[i] - mean)];
    }

    public static double[] Solve(int count, (int From, int To, double Difference)[] equations)
    {
        double[] values = new double[count], residual = new double[count], pushed = new double[count];
        foreach (var (from, to, difference) in equations)
        {
            (residual[to], residual[from]) = (residual[to] + difference, residual[from] - difference);
        }

        double[] direction = [.. residual];
        for (double energy = residual.Sum(value => value * value), first = energy; energy > first * 1e-13;)
        {
            Array.Clear(pushed);
            double curvature = 0, next = 0;
            foreach (var (from, to, _) in equations)
            {
                double stretch = direction[to] - direction[from];
                pushed[to] += stretch;
                pushed[from] -= stretch;
                curvature += stretch * stretch;
            }

            double step = energy / curvature;
            for (int i = 0; i < count; i++)
            {
                values[i] += step * direction[i];
                residual[i] -= step * pushed[i];
                next += residual[i] * residual[i];
            }

            for (int i = 0; i < count; i++)
            {
                direction[i] = residual[i] + (next / energy * direction[i]);
            }

            energy = next;
        }

        return values;
    }

    public static double Rms(IEnumerable<double> errors) =>
        Math.Sqrt(errors.Where(error => !double.IsNaN(error)).Average(error => error * error));
}
