namespace TileEngine.Mosaic.Balancing;

/// <summary>A wish that the value of A exceed that of B by a difference.</summary>
internal readonly record struct Difference(int A, int B, double Value, double Weight);

internal static class DifferenceGraph
{
    /// <summary>
    /// The values that best meet all the wishes, by conjugate gradients. Held ones stay zero, and a group with none held is
    /// right up to a constant. Differences that are all zero give exactly zero.
    /// </summary>
    public static double[] Solve(IReadOnlyList<Difference> wishes, bool[] held)
    {
        int count = held.Length;
        double[] values = new double[count], residual = new double[count], degree = new double[count],
            direction = new double[count];
        foreach (var (a, b, value, weight) in wishes)
        {
            (residual[a], residual[b]) = (residual[a] + (weight * value), residual[b] - (weight * value));
            (degree[a], degree[b]) = (degree[a] + weight, degree[b] + weight);
        }

        double first = 0, previous = 0;
        for (int iteration = 0; iteration < 20 + (2 * count); iteration++)
        {
            double[] guess = [.. residual.Select((value, i) => held[i] || degree[i] == 0 ? 0 : value / degree[i])];
            double energy = guess.Select((value, i) => value * residual[i]).Sum(), curvature = 0;
            first = iteration == 0 ? energy : first;
            if (!(energy > first * 1e-20))
            {
                break;
            }

            for (int i = 0; i < count; i++)
            {
                direction[i] = guess[i] + (iteration == 0 ? 0 : direction[i] * energy / previous);
            }

            var pushed = new double[count];
            foreach (var (a, b, _, weight) in wishes)
            {
                double stretch = direction[a] - direction[b];
                (pushed[a], pushed[b]) = (pushed[a] + (weight * stretch), pushed[b] - (weight * stretch));
                curvature += weight * stretch * stretch;
            }

            for (int i = 0; i < count && curvature > 0; i++)
            {
                values[i] += direction[i] * energy / curvature;
                residual[i] -= pushed[i] * energy / curvature;
            }

            previous = energy;
        }

        return values;
    }
}
