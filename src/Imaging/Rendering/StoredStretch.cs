using TileEngine.Canvas;
using TileEngine.Imaging.Expressions;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Rendering;

/// <summary>
/// The samples that pictures show as black and as white, a pair for each band. They are stored with the image, since a stretch
/// that followed every version would let one white stroke darken all the rest, and would cancel every correction.
/// </summary>
internal static class StoredStretch
{
    /// <summary>The pairs that an image is shown with by default. One without any stored is measured as it is now.</summary>
    public static double[] Of(ImageSnapshot image, ImageProperties properties) =>
        properties.Stretch is { } stored && stored.Length == 2 * image.Format.Bands
            ? stored
            : Fixed(image.Format, properties) ?? Default(image, properties);

    /// <summary>Each band's percentiles in this version.</summary>
    public static double[] Measure(ImageValues values, bool isOneBandShown)
    {
        var survey = ImageSurvey.Of(values);
        double clipped = isOneBandShown ? 0.005 : 0.02;
        return [.. Enumerable.Range(0, values.Bands).SelectMany(band =>
            Between(band, clipped) ?? Between(band, 0) ?? Flat(survey.Quantile(band, 0), values.Type))];

        double[]? Between(int band, double share)
        {
            double low = survey.Quantile(band, share), high = survey.Quantile(band, 1 - share);
            return high > low ? [low, high] : null;
        }
    }

    /// <summary>Measures the pixels of a change that has added scenes, unless a user chose the stretch.</summary>
    public static void Renew(ImageEditor editor, ImageProperties properties)
    {
        if (!properties.IsStretchChosen)
        {
            Reset(editor, properties);
        }
    }

    /// <summary>Stores the default stretch of an image as it stands in a change.</summary>
    public static void Reset(ImageEditor editor, ImageProperties properties)
    {
        bool isMeasured = Fixed(editor.Format, properties) is null;
        ImageProperties.StoreStretch(editor, isMeasured ? Default(editor.Preview(), properties) : null, isChosen: false);
    }

    /// <summary>Stores one pair for all the bands, or a pair for each.</summary>
    public static void Choose(ImageEditor editor, IReadOnlyList<double> range)
    {
        if (ForEach(editor.Format.Bands, range) is not { } pairs)
        {
            throw TileEngineException.Invalid("a range is two different numbers, or two for each of the image's bands");
        }

        ImageProperties.StoreStretch(editor, pairs, isChosen: true);
    }

    /// <summary>A pair for each of so many bands, from one for all or one for each; null if they are not that.</summary>
    public static double[]? ForEach(int bands, IReadOnlyList<double> range) =>
        (range.Count == 2 || range.Count == 2 * bands) && range.Chunk(2).All(pair => double.IsNormal(pair[1] - pair[0]))
            ? [.. Enumerable.Range(0, 2 * bands).Select(i => range[i % range.Count])]
            : null;

    /// <summary>The pairs of an image whose samples are shown as they are; null for any other.</summary>
    private static double[]? Fixed(ImageFormat format, ImageProperties properties)
    {
        // A colour profile says what each sample looks like.
        bool isProfiled = properties.IccProfile is not null && ImageKinds.Of(format, properties) == ImageKind.Photo;
        return format.Type == SampleType.UInt8 || isProfiled ? WholeRange(format) : null;
    }

    /// <summary>Unlike measurements, a photograph spans its type's range, and a stretch would change its colours.</summary>
    private static double[] Default(ImageSnapshot image, ImageProperties properties)
    {
        var format = image.Format;
        bool spansItsRange = format is { Type: SampleType.UInt16, Bands: 1 or 3 }
            && ImageKinds.Of(format, properties) == ImageKind.Photo
            && Enumerable.Range(0, format.Bands).Any(band => ImageSurvey.Of(image).Quantile(band, 1) > short.MaxValue);
        return spansItsRange ? WholeRange(format) : Measure(new ImageValues(image), isOneBandShown: format.Bands < 3);
    }

    private static double[] WholeRange(ImageFormat format) =>
        ForEach(format.Bands, [0, format.Type.IsFloat() ? 1 : format.Type.MaxValue()])!;

    /// <summary>An image of one value has no range of its own.</summary>
    private static double[] Flat(double value, SampleType type) =>
        type.IsFloat() ? [Math.Min(0, 2 * value), Math.Max(1, 2 * value)] : [type.MinValue(), type.MaxValue()];
}
