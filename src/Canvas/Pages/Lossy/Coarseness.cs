using TileEngine.Canvas.Planes;

namespace TileEngine.Canvas.Pages.Lossy;

/// <summary>How coarsely the new pixels of a tile may be stored.</summary>
/// <param name="Steps">For each group of bands, the step of the details of a file's own pixels.</param>
/// <param name="Height">How many levels the tile is above those pixels.</param>
internal sealed record Coarseness(double[] Steps, int Height)
{
    private const int SampleStride = 61;

    /// <summary>For a tile of a file.</summary>
    public static Coarseness Of(ImageFormat format, Plane[] tile)
    {
        // JPEG scales its tables by this percentage.
        int quality = format.Quality!.Value;
        double percentage = quality < 50 ? 5000.0 / quality : 200 - (2 * quality);
        double root = Math.Sqrt(percentage), step = 0.75 + (0.55 * root * Math.Sqrt(root));
        return new([.. LossyPage.Groups(format.Bands).Select(group => step * group.Min(GreyLevel))], 0);

        double GreyLevel(int band) => format.Type.Size() == 1 ? 1 : ShownLevel(tile[band], tile.CoverageOf(band, format.Bands));
    }

    /// <summary>For the parent of some tiles; null if none of them has new pixels.</summary>
    public static Coarseness? Above(IEnumerable<Coarseness?> children) =>
        children.OfType<Coarseness>().ToList() is [var first, ..] all
            ? new([.. first.Steps.Select((_, group) => all.Min(child => child.Steps[group]))], first.Height + 1)
            : null;

    /// <summary>
    /// Halving the step on each level would give the least error for the bytes. It falls faster, because the eye finds large
    /// faint squares in a sky, and the levels that cause them have few pixels.
    /// </summary>
    public double StepOf(int group)
    {
        double step = Steps[group];
        for (int level = 1; level <= Height; level++)
        {
            step *= level is >= 2 and <= 4 ? 0.4 : 0.5;
        }

        return step;
    }

    /// <summary>
    /// How many 16-bit values make one grey level on a screen. Few files fill their range, and the stretch is not known before
    /// the last tile. But it must span this tile's own contrast, and is seldom under a quarter of its brightness.
    /// </summary>
    private static double ShownLevel(Plane band, Plane coverage)
    {
        var samples = new List<double>();
        for (int i = 0; i < PixelRect.TileSize * PixelRect.TileSize; i += SampleStride)
        {
            if (coverage[i] == 1)
            {
                samples.Add(band[i]);
            }
        }

        if (samples.Count == 0)
        {
            return 1;
        }

        samples.Sort();
        int outliers = samples.Count / 20;
        double dark = samples[outliers], middle = samples[samples.Count / 2], bright = samples[^(1 + outliers)];

        // The lesser side counts, so that neither a cloud nor a lake coarsens the land beside it.
        double range = Math.Max(4 * Math.Min(middle - dark, bright - middle), Math.Abs(middle) / 4);
        double level = Math.Clamp(range / 255, 1.0 / 8, 256), octave = Math.ScaleB(1, Math.ILogB(level));
        return Math.Floor(4 * level / octave) * octave / 4;
    }
}
