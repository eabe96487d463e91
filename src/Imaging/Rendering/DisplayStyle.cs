using System.Numerics;
using TileEngine.Canvas;
using TileEngine.Formats;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Rendering;

/// <summary>
/// Makes 8-bit grey or RGB pictures of one snapshot, with one stretch for all of it so that tiles match. It reads only the
/// bands that it shows. Thread-safe.
/// </summary>
internal sealed class DisplayStyle
{
    private readonly ImageSnapshot image;
    private readonly int[] bands;

    /// <summary>Black and white for each band shown.</summary>
    private readonly double[] ranges;
    private readonly byte[]? colourMap, colourTable;
    private readonly Hillshade? relief;

    /// <summary>True when the bands shown need no more than to be read.</summary>
    private readonly bool keepsSamples;

    public DisplayStyle(ImageSnapshot image, DisplayOptions? options = null)
    {
        (this.image, options) = (image, options ?? new DisplayOptions());
        var properties = ImageProperties.Read(image.Properties);
        bands = ChooseBands(image.Format.Bands, properties.Bands, options);
        colourMap = options.ColourMap is { } name ? ColourMaps.Table(name) : null;
        if (options.Exaggeration is { } factor && (!options.Relief || !double.IsFinite(factor)))
        {
            throw TileEngineException.Invalid("an exaggeration is a number, and goes with a relief");
        }

        bool isPlain = options is { Range: null, Stretch: false, ColourMap: null, Relief: false };
        colourTable = isPlain && bands is [0] ? properties.ColourTable : null;
        relief = options.Relief ? new Hillshade(image, bands[0], options.Exaggeration ?? 1) : null;
        ranges = ChooseRanges(properties, options);
        keepsSamples = image.Format.Type == SampleType.UInt8 && (colourMap ?? colourTable) is null && relief is null
            && ranges.Chunk(2).All(pair => pair is [0, byte.MaxValue]);
    }

    /// <summary>The picture's bands: 1 or 3.</summary>
    public int Bands => (colourMap ?? colourTable) is null ? bands.Length : 3;

    /// <summary>True when the picture is the image's own samples.</summary>
    public bool IsPassThrough => keepsSamples && bands.SequenceEqual(Enumerable.Range(0, image.Format.Bands));

    /// <summary>What is shown, for a person.</summary>
    public string Description =>
        relief is not null ? $"band {bands[0] + 1} as a shaded relief"
        : colourTable is not null ? "classes in the colours of their table"
        : string.Join(", ", bands.Select((band, i) => $"band {band + 1} from {ranges[2 * i]:G6} to {ranges[(2 * i) + 1]:G6}"));

    /// <summary>The picture of a rectangle of any level. The caller disposes of it.</summary>
    public Raster Render(double level, PixelRect area, ReadSettings? settings = null)
    {
        if (relief is not null)
        {
            return RenderRelief(relief, level, area, settings);
        }

        var samples = image.ReadRegion(level, area, Reading(settings)).WithGapsEmptied();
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
            IsCategorical = image.Format.IsCategorical && relief is null,
        };

    /// <summary>About the most memory that <see cref="Render"/> takes, besides the store's caches.</summary>
    public long EstimateBytes(double level, PixelRect area, ReadSettings? settings = null)
    {
        long pictureBytes = (long)area.Area * (Bands + sizeof(float) + (relief is null ? 0 : 3 * sizeof(double)));
        return pictureBytes + image.EstimateReadBytes(level, relief is null ? area : area.Inflate(1), Reading(settings));
    }

    private static int[] ChooseBands(int available, IReadOnlyList<BandInfo> infos, DisplayOptions options)
    {
        bool needsOne = options.Relief || options.ColourMap is not null;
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

    private double[] ChooseRanges(ImageProperties properties, DisplayOptions options)
    {
        if (options.Range is { } given)
        {
            return StoredStretch.ForEach(bands.Length, given)
                ?? throw TileEngineException.Invalid("a range is two different numbers, or two for each band shown");
        }

        if (colourTable is not null || (options.Relief && options.ColourMap is null))
        {
            return [0, byte.MaxValue];
        }

        double[] all = options.Stretch ? StoredStretch.Measure(image, bands.Length == 1) : StoredStretch.Of(image, properties);
        return [.. bands.SelectMany(band => all[(2 * band)..((2 * band) + 2)])];
    }

    /// <summary>Magnified in squares, a slope would be lit as stairs, and so would one rounded to whole numbers.</summary>
    private ReadSettings Reading(ReadSettings? settings) => relief is null
        ? (settings ?? ReadSettings.Default) with { Bands = bands }
        : (settings ?? ReadSettings.Default) with { Bands = bands, Smooth = true, Type = SampleType.Float64 };

    private Raster Colour(Raster samples)
    {
        var picture = new Raster(samples.Width, samples.Height, Bands, SampleType.UInt8);
        samples.Type.Dispatch(new Stretching(samples, picture, ranges));
        var bytes = picture.Bytes;
        for (int at = 0; colourMap is not null && at < bytes.Length; at += 3)
        {
            int entry = 3 * bytes[at];
            (bytes[at], bytes[at + 1], bytes[at + 2]) = (colourMap[entry], colourMap[entry + 1], colourMap[entry + 2]);
        }

        picture.CopyCoverageOf(samples);
        return picture;
    }

    private Raster RenderRelief(Hillshade shade, double level, PixelRect area, ReadSettings? settings)
    {
        using var heights = image.ReadRegion(level, area.Inflate(1), Reading(settings)).WithGapsEmptied();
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
            float lit = colourMap is null ? 255 * light[at] : bytes[at] * (0.25f + (0.95f * light[at / step]));
            bytes[at] = (byte)Math.Min(255, lit + 0.5f);
        }

        return picture;
    }

    private readonly struct Stretching(Raster samples, Raster picture, double[] ranges) : ISampleAction
    {
        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            var from = samples.Samples<T>();
            var to = picture.Bytes;
            for (int channel = 0, inStep = samples.Bands, outStep = picture.Bands; channel < inStep; channel++)
            {
                var (black, white) = (ranges[2 * channel], ranges[(2 * channel) + 1]);
                double gain = 255 / (white - black);
                for (int read = channel, write = channel; write < to.Length; read += inStep, write += outStep)
                {
                    double value = ((double.CreateTruncating(from[read]) - black) * gain) + 0.5;
                    to[write] = (byte)(value >= 255 ? 255 : value > 0 ? double.ConvertToIntegerNative<int>(value) : 0);
                }
            }
        }
    }
}
