namespace TileEngine.Wavelet.Textures;

/// <summary>
/// Periodic profiles from -1 to 1, sixteen pixels long where they are painted, as each level of a wavelet sees them.
/// </summary>
internal static class Waves
{
    private const int PeriodBits = 4;

    /// <summary>
    /// A B-spline's samples are not point values. Reducing the profile from this many levels finer finds the ones that
    /// refine into a sharp edge.
    /// </summary>
    private const int RefiningLevels = 5;

    /// <summary>The mean over one pixel, where the period is 2^bits pixels.</summary>
    public delegate double Profile(Int128 pixel, int bits);

    public static double Square(Int128 pixel, int bits) => ((pixel >> (bits - 1)) & 1) == 0 ? 1 : -1;

    public static double Saw(Int128 pixel, int bits) =>
        Math.ScaleB((double)(pixel & ((Int128.One << bits) - 1)) + 0.5, 1 - bits) - 1;

    /// <summary>Fills the window with 1/2 + across(x) · down(y) / 2; a missing profile is 1.</summary>
    public static void Render(TextureWindow window, Profile? across, Profile? down, Span<double> values)
    {
        int finest = window.Level - (window.Lattice.Scheme.Degree == 0 ? 0 : RefiningLevels);
        double[]? columns = across is null ? null : Sample(window, across, finest, window.Level, window.X, window.Width);
        double[]? rows = down is null ? null : Sample(window, down, finest, window.Level, window.Y, window.Height);
        for (int y = 0; y < window.Height; y++)
        {
            double weight = 0.5 * (rows?[y] ?? 1);
            var row = values.Slice(y * window.Width, window.Width);
            for (int x = 0; x < row.Length; x++)
            {
                row[x] = 0.5 + (weight * (columns?[x] ?? 1));
            }
        }
    }

    private static double[] Sample(TextureWindow window, Profile profile, int finest, int level, Int128 start, int count)
    {
        if (level > finest)
        {
            return window.Lattice.Coarsen(level, start, count, (from, length) =>
                Sample(window, profile, finest, level - 1, from, length));
        }

        int bits = Math.Min(126, PeriodBits + window.BaseLevel - level);
        double behind = 0.5 - window.Lattice.Position(level), previous = profile(start - 1, bits);
        var samples = new double[count];
        for (int i = 0; i < count; i++)
        {
            double value = profile(start + i, bits);
            samples[i] = value + (behind * (previous - value));
            previous = value;
        }

        return samples;
    }
}
