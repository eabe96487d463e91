namespace TileEngine.Mosaic.Balancing;

/// <summary>
/// Frames that are all a little darker on one side ask for a gain that grows from each to the next. That is shading, not
/// exposure. It shows as a steady slope in the gains across many frames, which is taken out and left to the blend.
/// </summary>
internal static class Drift
{
    /// <summary>A slope counts from the first number of overlaps in a line, and in full from the second.</summary>
    private const double ChainShort = 3.2, ChainLong = 4.8;

    /// <param name="group">Layers that are joined by overlaps.</param>
    /// <param name="wishes">Those overlaps.</param>
    /// <param name="centres">Of all layers.</param>
    /// <param name="logGains">Of all layers, as the overlaps alone would have them.</param>
    /// <returns>The slope to take out, across and down.</returns>
    public static (double X, double Y) Of(int[] group, Difference[] wishes, (double X, double Y)[] centres, double[] logGains)
    {
        double[] across = Centred(i => centres[i].X), down = Centred(i => centres[i].Y), gains = Centred(i => logGains[i]);
        double ridge = 1e-3 * (Dot(across, across) + Dot(down, down));
        double xx = Dot(across, across) + ridge, yy = Dot(down, down) + ridge, xy = Dot(across, down);
        double xg = Dot(across, gains), yg = Dot(down, gains), determinant = (xx * yy) - (xy * xy);
        if (!(determinant > 0 && Dot(gains, gains) > 0))
        {
            return default;
        }

        double slopeX = ((yy * xg) - (xy * yg)) / determinant, slopeY = ((xx * yg) - (xy * xg)) / determinant;
        double explained = ((slopeX * xg) + (slopeY * yg)) / Dot(gains, gains);
        double[] steps = Array.ConvertAll(wishes, wish => Math.Abs(Along(wish.A) - Along(wish.B)));
        double typicalStep = Dot(steps, steps) / steps.Sum(), chain = (group.Max(Along) - group.Min(Along)) / typicalStep;
        double share = Relation.Ramp(chain, ChainShort, ChainLong) * Relation.Ramp(explained, 0.3, 0.6);
        return share > 0 ? (share * slopeX, share * slopeY) : default;

        double Along(int i) => (slopeX * centres[i].X) + (slopeY * centres[i].Y);

        double[] Centred(Func<int, double> value)
        {
            double mean = group.Average(value);
            return Array.ConvertAll(group, i => value(i) - mean);
        }
    }

    private static double Dot(double[] a, double[] b) => a.Zip(b, (x, y) => x * y).Sum();
}
