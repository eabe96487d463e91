using TileEngine.Canvas;
using TileEngine.Imaging.Expressions;

namespace TileEngine.Imaging.Rendering;

/// <summary>Statistics of each band of a whole image, from one overview, worked out once for a version.</summary>
internal sealed class ImageSurvey
{
    private const int Steps = 200;
    private const int SamplesMax = 1 << 20, SideMax = 512, SortedMax = 1 << 14;

    private static readonly LruCache<(Guid, string?), ImageSurvey> Recent = new(weightMax: 2 << 20);

    private readonly double[][] quantiles;
    private readonly double[] slopes;

    private ImageSurvey(ImageValues source)
    {
        var image = source.Image;
        int level = image.FinestLevel, bands = source.Bands, read = Math.Max(bands, source.Expression?.UsedBands.Count ?? 0);
        bool IsTooLarge(PixelRect size) =>
            Math.Max(size.Width, size.Height) > 4 * SideMax || size.Area > SideMax * SideMax || size.Area * read > SamplesMax;

        while (level < Limits.LevelMax && IsTooLarge(image.Bounds.Coarser(level)))
        {
            level++;
        }

        using var overview = source.Read(level, image.Bounds.Coarser(level));
        (quantiles, slopes) = (new double[bands][], new double[bands]);
        double[] values = new double[overview.Width * overview.Height];
        for (int band = 0; band < bands; band++)
        {
            overview.ReadData(band, values);
            foreach (ref double value in values.AsSpan())
            {
                value = value.IsExtreme() ? double.NaN : value;
            }

            slopes[band] = Math.ScaleB(TypicalStep(values, overview.Width), -level);
            quantiles[band] = Quantiles(values);
        }
    }

    public static ImageSurvey Of(ImageSnapshot image) => Of(new ImageValues(image));

    public static ImageSurvey Of(ImageValues values)
    {
        var key = (values.Image.Id, Text: values.Expression?.Text);
        if (!Recent.TryGet(key, out var survey))
        {
            survey = new ImageSurvey(values);
            Recent.Set(key, survey, weight: (values.Bands * Steps * sizeof(double)) + (2 * (key.Text?.Length ?? 0)));
        }

        return survey;
    }

    /// <summary>The value that this share of a band's data lies below, in steps of half a percent.</summary>
    public double Quantile(int band, double share) => quantiles[band][(int)Math.Round(share * Steps)];

    /// <summary>The root mean square change of a band from one level-0 pixel to the next, at the overview's scale.</summary>
    public double Slope(int band) => slopes[band];

    /// <summary>The ends are exact. The rest come from a sample, spread by the golden ratio to follow no column.</summary>
    private static double[] Quantiles(double[] values)
    {
        double[] data = Array.FindAll(values, double.IsFinite), result = new double[Steps + 1];
        if (data.Length == 0)
        {
            return result;
        }

        double[] sorted = data.Length <= SortedMax ? data : new double[SortedMax];
        for (int i = 0; sorted != data && i < sorted.Length; i++)
        {
            sorted[i] = data[(int)(i * 0.6180339887498949 % 1 * data.Length)];
        }

        Array.Sort(sorted);
        for (int step = 0; step <= Steps; step++)
        {
            result[step] = sorted[(long)step * (sorted.Length - 1) / Steps];
        }

        foreach (double value in data)
        {
            (result[0], result[Steps]) = (Quick.Min(result[0], value), Quick.Max(result[Steps], value));
        }

        return result;
    }

    private static double TypicalStep(double[] values, int width)
    {
        double sum = 0, count = 0;
        for (int i = 0; i + width + 1 < values.Length; i++)
        {
            double across = values[i + 1] - values[i], down = values[i + width] - values[i];
            double square = (across * across) + (down * down);
            (sum, count) = (i + 1) % width != 0 && double.IsFinite(square) ? (sum + square, count + 1) : (sum, count);
        }

        return count == 0 ? 0 : Math.Sqrt(sum / count);
    }
}
