using TileEngine.Canvas;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Expressions;

/// <summary>What is shown, written or counted: an image's own samples, or an expression of them. Thread-safe.</summary>
internal sealed class ImageValues(ImageSnapshot image, string? expressionText = null)
{
    public ImageSnapshot Image => image;

    public BandExpression? Expression { get; } = expressionText is null ? null : BandExpression.For(image, expressionText);

    public int Bands => Expression?.Bands ?? image.Format.Bands;

    public SampleType Type => Expression is null ? image.Format.Type : SampleType.Float32;

    /// <summary>As <see cref="ImageSnapshot.ReadRegion"/>. The settings' bands and type are those of the values.</summary>
    public Raster Read(double level, PixelRect area, ReadSettings? settings = null)
    {
        settings ??= ReadSettings.Default;
        if (Expression is null)
        {
            return image.ReadRegion(level, area, settings);
        }

        using var samples = image.ReadRegion(level, area, Inputs(settings));
        var values = Expression.Evaluate(samples, settings.Cancellation);
        var (bands, type) = (settings.Bands ?? [.. Enumerable.Range(0, Bands)], settings.Type ?? Type);
        if (type == Type && bands.SequenceEqual(Enumerable.Range(0, Bands)))
        {
            return values;
        }

        using (values)
        {
            return Pick(values, bands, type);
        }
    }

    /// <summary>A rectangle, to be read in parts.</summary>
    public PixelSource Source(double level, PixelRect area, ReadSettings? settings) =>
        new(area, Bands, Type, part => Read(level, part, settings)) { IsCategorical = image.Format.IsCategorical };

    /// <summary>About the most memory that <see cref="Read"/> takes, besides the store's caches.</summary>
    public long EstimateBytes(double level, PixelRect area, ReadSettings? settings = null) => Expression is null
        ? image.EstimateReadBytes(level, area, settings)
        : image.EstimateReadBytes(level, area, Inputs(settings ?? ReadSettings.Default)) + ((long)area.Area * 16 * (Bands + 1));

    private static Raster Pick(Raster values, IReadOnlyList<int> bands, SampleType type)
    {
        var picked = new Raster(values.Width, values.Height, bands.Count, type);
        using var plane = new Scratch<double>(values.Width * values.Height);
        picked.CopyCoverageOf(values);
        foreach (var (place, band) in bands.Index())
        {
            values.Read(band, values.Bands, plane.Span);
            picked.Write(place, bands.Count, plane.Span);
            for (int i = 0; i < plane.Span.Length && !values.Gaps.IsEmpty; i++)
            {
                picked.EnsureGaps()[(i * bands.Count) + place] = values.Gaps[(i * values.Bands) + band];
            }
        }

        picked.EmptyWholeGaps();
        return picked;
    }

    /// <summary>Whoever asks for doubles wants the fractions of means, and so does the expression then.</summary>
    private ReadSettings Inputs(ReadSettings settings) =>
        settings with { Bands = Expression!.UsedBands, Type = settings.Type == SampleType.Float64 ? settings.Type : null };
}
