namespace TileEngine.Mosaic.Balancing;

/// <summary>
/// How one band of an overlap's later layer follows from the earlier one's. The plain account is a gain for light, and an
/// offset for other values. A gain and an offset together are believed only as far as they fit clearly better.
/// </summary>
/// <param name="Brightness">The logarithm of the plain account's gain.</param>
/// <param name="Contrast">What a gain with an offset adds to that logarithm.</param>
/// <param name="Belief">In the gain with an offset, from 0 to 1.</param>
/// <param name="Haze">By how much the later layer is the flatter for its brightness; negative if the earlier one is.</param>
/// <param name="Variance">Of what neither explains, as a share of the values.</param>
internal readonly record struct Relation(double Brightness, double Contrast, double Belief, double Haze, double Variance)
{
    /// <summary>No overlap is trusted to better than this share.</summary>
    private const double Precision = 0.002;

    private const double ContrastMax = 1.6;

    public static Relation Of(BandFit fit, bool isLight, bool allowsOffset)
    {
        if (isLight && !(fit.MeanA > 0 && fit.MeanB > 0))
        {
            return default;
        }

        double gain = isLight ? fit.MeanB / fit.MeanA : 1, size = isLight ? fit.MeanB : 2 * Math.Max(fit.SpreadB, 1e-30);
        double spreadA = gain * fit.SpreadA / size, spreadB = fit.SpreadB / size, noise = Precision * Precision;
        double together = fit.Correlation * spreadA * spreadB;
        double plainMiss = noise + Math.Max(0, (spreadA * spreadA) + (spreadB * spreadB) - (2 * together));
        double freeMiss = noise + Math.Max(0, 2 * spreadB * spreadB * (1 - fit.Correlation));
        double contrast = allowsOffset ? Math.Clamp(Math.Log(fit.Slope / gain), -ContrastMax, ContrastMax) : 0;

        // A small offset does nothing for the bright parts, and may swamp the deep shade of linear light.
        double matters = isLight ? Ramp(Math.Abs(contrast), 0.015, 0.03) : allowsOffset ? 1 : 0;
        double belief = matters * Ramp(1 - (freeMiss / plainMiss), 0.4, 0.8) * Ramp(fit.Correlation, 0.8, 0.95);
        double haze = isLight ? -contrast * Ramp(fit.Correlation, 0.7, 0.9) : 0;
        return new Relation(Math.Log(gain), belief * contrast, belief, haze, plainMiss + (belief * (freeMiss - plainMiss)));
    }

    /// <summary>0 up to the start, 1 from the end on, and straight between.</summary>
    public static double Ramp(double value, double start, double end) => Math.Clamp((value - start) / (end - start), 0, 1);
}
