namespace TileEngine.Mosaic.Balancing;

/// <summary>A wish that the value of A exceed that of B by a difference.</summary>
internal readonly record struct Difference(int A, int B, double Value, double Weight);

internal static class DifferenceGraph
{
    /// <summary>The anchor of a value that stays zero.</summary>
    public const double Held = double.PositiveInfinity;

    /// <summary>
    /// The values that best meet all the wishes while each is pulled to zero with the weight of its anchor, by conjugate
    /// gradients. Differences that are all zero give exactly zero.
    /// </summary>
    public static double[] Solve(IReadOnlyList<Difference> wishes, double[] anchors)
    {
        int count = anchors.Length;
        double[] values = new double[count], residual = new double[count], diagonal = [.. anchors];
        double[] guess = new double[count], direction = new double[count], pushed = new double[count];
        foreach (var (a, b, value, weight) in wishes)
        {
            (residual[a], residual[b]) = (residual[a] + (weight * value), residual[b] - (weight * value));
            (diagonal[a], diagonal[b]) = (diagonal[a] + weight, diagonal[b] + weight);
        }

        double first = 0, previous = 0;
        for (int iteration = 0; iteration < 20 + (2 * count); iteration++)
        {
            double energy = 0, curvature = 0;
            for (int i = 0; i < count; i++)
            {
                guess[i] = diagonal[i] > 0 ? residual[i] / diagonal[i] : 0;
                energy += guess[i] * residual[i];
            }

            first = iteration == 0 ? energy : first;
            if (!(energy > first * 1e-24))
            {
                break;
            }

            for (int i = 0; i < count; i++)
            {
                direction[i] = guess[i] + (iteration == 0 ? 0 : direction[i] * energy / previous);
                pushed[i] = anchors[i] == Held ? 0 : anchors[i] * direction[i];
                curvature += pushed[i] * direction[i];
            }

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
