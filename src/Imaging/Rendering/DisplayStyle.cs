using TileEngine.Canvas;
using TileEngine.Formats;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Imaging.Expressions;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Rendering;

/// <summary>
/// Makes 8-bit grey or RGB pictures of one snapshot, with one stretch for all of it so that tiles match. It reads only the
/// bands that it shows. Thread-safe.
/// </summary>
internal sealed class DisplayStyle
{
    private const double GammaMin = 0.01, GammaMax = 100;

    private readonly ImageValues values;
    private readonly int[] bands;

    /// <summary>Black and white for each band shown.</summary>
    private readonly double[] ranges;
    private readonly byte[]? colourMap, colourTable;
    private readonly ColourRamp? ramp;
    private readonly Hillshade? relief;
    private readonly double gamma;
    private readonly Stretch stretch;

    /// <summary>True when the bands shown need no more than to be read.</summary>
    private readonly bool keepsSamples;

    public DisplayStyle(ImageSnapshot image, DisplayOptions? options = null, string? expression = null)
    {
        (values, options) = (new ImageValues(image, expression), options ?? new DisplayOptions());

        // What the image says of its own bands does not hold for an expression's.
        var properties = expression is null ? ImageProperties.Read(image.Properties) : new ImageProperties();
        bands = ChooseBands(values, properties.Bands, options);
        ramp = options.ColourMap is { } stops && ColourRamp.IsMeant(stops) ? new ColourRamp(stops) : null;
        colourMap = options.ColourMap is { } name && ramp is null ? ColourMaps.Table(name) : null;
        Check(options, ramp);
        gamma = options.Gamma ?? 1;
        bool isPlain = options is { Range: null, Stretch: false, ColourMap: null, Relief: false, Gamma: null };
        colourTable = isPlain && bands is [0] ? properties.ColourTable : null;
        relief = options.Relief ? new Hillshade(values, bands[0], options.Exaggeration ?? 1) : null;
        ranges = ChooseRanges(properties, options);
        stretch = new Stretch(ranges, gamma);
        int[] usual = values.Bands < 3 ? [0] : BandInfo.FindRgb(properties.Bands) ?? [0, 1, 2];
        Profile = !IsColoured && relief is null && bands.SequenceEqual(usual) ? properties.IccProfile : null;
        keepsSamples = values.Type == SampleType.UInt8 && !IsColoured && relief is null && gamma == 1
            && ranges.Chunk(2).All(pair => pair is [0, byte.MaxValue]);
    }

    /// <summary>The picture's bands: 1 or 3.</summary>
    public int Bands => IsColoured ? 3 : bands.Length;

    /// <summary>The image's colour profile, if the picture shows the bands that it describes.</summary>
    public byte[]? Profile { get; }

    /// <summary>True when the picture is the image's own samples.</summary>
    public bool IsPassThrough => keepsSamples && bands.SequenceEqual(Enumerable.Range(0, values.Bands));

    /// <summary>What is shown, for a person.</summary>
    public string Description =>
        relief is not null ? $"{NameOf(bands[0])} as a shaded relief"
        : colourTable is not null ? "classes in the colours of their table"
        : ramp is { HasValues: true } ? $"{NameOf(bands[0])} in the given colours"
        : string.Join(", ", bands.Select((band, i) => $"{NameOf(band)} from {ranges[2 * i]:G6} to {ranges[(2 * i) + 1]:G6}"));

    /// <summary>Counted from 0.</summary>
    public IReadOnlyList<int> ShownBands => bands;

    /// <summary>Black and white for each band shown; empty if no stretch decides the colours.</summary>
    public IReadOnlyList<double> Ranges =>
        colourTable is not null || ramp is { HasValues: true } || (relief is not null && !IsColoured) ? [] : ranges;

    private bool IsColoured => (colourMap ?? colourTable) is not null || ramp is not null;

    /// <summary>The picture of a rectangle of any level. The caller disposes of it.</summary>
    public Raster Render(double level, PixelRect area, ReadSettings? settings = null)
    {
        if (relief is not null)
        {
            return RenderRelief(relief, level, area, settings);
        }

        var samples = values.Read(level, area, Reading(settings)).WithGapsEmptied();
        if (keepsSamples)
        {
            return samples;
        }

        using (samples)
        {
            return colourTable is null ? Colour(samples) : LookUp(samples, colourTable);
        }
    }

    /// <summary>The picture of a rectangle, to be read in parts.</summary>
    public PixelSource Source(double level, PixelRect area, ReadSettings? settings) =>
        new(area, Bands, SampleType.UInt8, part => Render(level, part, settings))
        {
            IsCategorical = values.Image.Format.IsCategorical && relief is null,
        };

    /// <summary>About the most memory that <see cref="Render"/> takes, besides the store's caches.</summary>
    public long EstimateBytes(double level, PixelRect area, ReadSettings? settings = null)
    {
        long pictureBytes = (long)area.Area * (Bands + sizeof(float) + ((relief is null ? 1 : 3) * sizeof(double)));
        return pictureBytes + values.EstimateBytes(level, relief is null ? area : area.Inflate(1), Reading(settings));
    }

    private static void Check(DisplayOptions options, ColourRamp? ramp)
    {
        string? problem = options switch
        {
            { Exaggeration: { } factor } when !options.Relief || !double.IsFinite(factor) =>
                "an exaggeration is a number, and goes with a relief",
            { Gamma: not (null or (>= GammaMin and <= GammaMax)) } => $"a gamma is from {GammaMin} to {GammaMax}",
            { Gamma: not null, Relief: true, ColourMap: null } => "a gamma does not apply to a relief without a colour map",
            not { Range: null, Stretch: false, Gamma: null } when ramp is { HasValues: true } =>
                "a colour map with values takes no range and no gamma",
            _ => null,
        };
        if (problem is not null)
        {
            throw TileEngineException.Invalid(problem);
        }
    }

    private static int[] ChooseBands(ImageValues values, IReadOnlyList<BandInfo> infos, DisplayOptions options)
    {
        var (available, needsOne) = (values.Bands, options.Relief || options.ColourMap is not null);
        if (values.Expression is not null && (options.Bands is not null || (available != 1 && (needsOne || available != 3))))
        {
            throw TileEngineException.Invalid(options.Bands is not null
                ? "an expression names its own bands, so it takes no choice of bands"
                : "a picture shows one formula, or three as red, green and blue without a colour map or relief");
        }

        if (options.Bands is not { } chosen)
        {
            return available < 3 || needsOne ? [0] : BandInfo.FindRgb(infos) ?? [0, 1, 2];
        }

        if (chosen.Count != 1 && (needsOne || chosen.Count != 3))
        {
            throw TileEngineException.Invalid(needsOne ? "a relief or a colour map shows one band" : "choose one band, or three");
        }

        foreach (int band in chosen.Where(band => band < 1 || band > available))
        {
            throw TileEngineException.Invalid($"there is no band {band}; the image has bands 1 to {available}");
        }

        return [.. chosen.Select(band => band - 1)];
    }

    /// <summary>A code that the table lacks is black.</summary>
    private static Raster LookUp(Raster codes, byte[] table)
    {
        var picture = new Raster(codes.Width, codes.Height, 3, SampleType.UInt8);
        picture.CopyCoverageOf(codes);
        using var values = new Scratch<double>(codes.Width * codes.Height);
        codes.Read(0, 1, values.Span);
        var bytes = picture.Bytes;
        for (int i = 0; i < values.Span.Length; i++)
        {
            double code = values.Span[i];
            ReadOnlySpan<byte> entry = code >= 0 && 4 * code < table.Length ? table.AsSpan(4 * (int)code, 4) : [0, 0, 0, 255];
            entry[..3].CopyTo(bytes[(3 * i)..]);
            if (entry[3] != byte.MaxValue)
            {
                picture.EnsureCoverage()[i] *= entry[3] / 255f;
            }
        }

        return picture;
    }

    private string NameOf(int band) => $"{(values.Expression is null ? "band" : "formula")} {band + 1}";

    private double[] ChooseRanges(ImageProperties properties, DisplayOptions options)
    {
        if (options.Range is { } given)
        {
            return StoredStretch.ForEach(bands.Length, given)
                ?? throw TileEngineException.Invalid("a range is two different numbers, or two for each band shown");
        }

        if (colourTable is not null || ramp is { HasValues: true } || (options.Relief && options.ColourMap is null))
        {
            return [0, byte.MaxValue];
        }

        double[] all = options.Stretch || values.Expression is not null
            ? StoredStretch.Measure(values, bands.Length == 1)
            : StoredStretch.Of(values.Image, properties);
        return [.. bands.SelectMany(band => all[(2 * band)..((2 * band) + 2)])];
    }

    /// <summary>Magnified in squares, a slope would be lit as stairs, and so would one rounded to whole numbers.</summary>
    private ReadSettings Reading(ReadSettings? settings) => relief is null
        ? (settings ?? ReadSettings.Default) with { Bands = bands }
        : (settings ?? ReadSettings.Default) with { Bands = bands, Smooth = true, Type = SampleType.Float64 };

    private Raster Colour(Raster samples)
    {
        var picture = new Raster(samples.Width, samples.Height, Bands, SampleType.UInt8);
        picture.CopyCoverageOf(samples);
        if (ramp is not null)
        {
            PaintRamp(ramp, samples, picture);
            return picture;
        }

        // With a colour map, the shades wait at the picture's end until their colours overwrite them.
        var bytes = picture.Bytes;
        var shades = bytes[^(samples.Width * samples.Height * samples.Bands)..];
        stretch.Apply(samples, shades);
        for (int i = 0; colourMap is not null && i < shades.Length; i++)
        {
            int entry = 3 * shades[i], at = 3 * i;
            (bytes[at], bytes[at + 1], bytes[at + 2]) = (colourMap[entry], colourMap[entry + 1], colourMap[entry + 2]);
        }

        return picture;
    }

    private void PaintRamp(ColourRamp colours, Raster samples, Raster picture)
    {
        using var places = new Scratch<double>(samples.Width * samples.Height);
        samples.Read(0, 1, places.Span);
        foreach (ref double place in colours.HasValues ? [] : places.Span)
        {
            place = Math.Clamp((place - ranges[0]) / (ranges[1] - ranges[0]), 0, 1);
            place = gamma == 1 ? place : Math.Pow(place, 1 / gamma);
        }

        colours.Paint(places.Span, picture);
    }

    private Raster RenderRelief(Hillshade shade, double level, PixelRect area, ReadSettings? settings)
    {
        using var heights = values.Read(level, area.Inflate(1), Reading(settings)).WithGapsEmptied();
        using var inner = new Raster((int)area.Width, (int)area.Height, heights.Bands, heights.Type);
        inner.Paste(heights, -1, -1);
        var picture = Colour(inner);
        using var scratch = new Scratch<float>((int)area.Area);
        var light = scratch.Span;
        shade.Light(heights, area, level, light);
        var bytes = picture.Bytes;
        for (int at = 0, step = Bands; at < bytes.Length; at++)
        {
            // Under a colour map, level ground keeps nearly its colour and shadows stay short of black.
            float lit = !IsColoured ? 255 * light[at] : bytes[at] * (0.25f + (0.95f * light[at / step]));
            bytes[at] = (byte)Math.Min(255, lit + 0.5f);
        }

        return picture;
    }
}
