using System.Numerics;
using TileEngine.Canvas;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Rendering;

/// <summary>
/// Makes 8-bit grey or RGB pictures of one snapshot, with one stretch for all of it so that tiles match. Thread-safe.
/// Making one is cheap after the first for a snapshot.
/// </summary>
internal sealed class DisplayStyle
{
    private readonly ImageSnapshot image;
    private readonly (int Band, double Black, double White)[] channels;
    private readonly byte[]? colours;
    private readonly Hillshade? relief;

    public DisplayStyle(ImageSnapshot image, DisplayOptions? options = null)
    {
        this.image = image;
        options ??= new DisplayOptions();
        int[] bands = ChooseBands(image.Format.Bands, options);
        colours = options.ColourMap is { } name ? ColourMaps.Table(name) : null;
        if (options.Exaggeration is { } factor && (!options.Relief || !double.IsFinite(factor)))
        {
            throw TileEngineException.Invalid("an exaggeration is a number, and goes with a relief");
        }

        relief = options.Relief ? new Hillshade(image, bands[0], options.Exaggeration ?? 1) : null;
        channels = [.. bands.Zip(ChooseRanges(image, bands, options), (band, range) => (band, range.Black, range.White))];
        bool keepsSamples = channels.Index().All(channel => channel.Item == (channel.Index, 0, byte.MaxValue));
        IsPassThrough = image.Format.Type == SampleType.UInt8 && bands.Length == image.Format.Bands
            && colours is null && relief is null && keepsSamples;
    }

    /// <summary>The picture's bands: 1 or 3.</summary>
    public int Bands => colours is null ? channels.Length : 3;

    /// <summary>True when the picture is the image's own samples.</summary>
    public bool IsPassThrough { get; }

    /// <summary>What is shown, for a person.</summary>
    public string Description => relief is not null
        ? $"band {channels[0].Band + 1} as a shaded relief"
        : string.Join(", ", channels.Select(channel => $"band {channel.Band + 1} from {channel.Black:G6} to {channel.White:G6}"));

    /// <summary>The picture of a rectangle of any level. The caller disposes of it.</summary>
    public Raster Render(double level, PixelRect area, ReadSettings? settings = null)
    {
        if (relief is not null)
        {
            return RenderRelief(relief, level, area, settings);
        }

        var samples = image.ReadRegion(level, area, settings);
        if (IsPassThrough)
        {
            return samples;
        }

        using (samples)
        {
            return Colour(samples);
        }
    }

    private static int[] ChooseBands(int available, DisplayOptions options)
    {
        bool needsOne = options.Relief || options.ColourMap is not null;
        var chosen = options.Bands ?? (available < 3 || needsOne ? [1] : [1, 2, 3]);
        if (chosen.Count != 1 && (needsOne || chosen.Count != 3))
        {
            throw TileEngineException.Invalid(needsOne ? "a relief or a colour map shows one band" : "choose one band, or three");
        }

        return [.. chosen.Select(band => band >= 1 && band <= available
            ? band - 1
            : throw TileEngineException.Invalid($"there is no band {band}; the image has bands 1 to {available}"))];
    }

    private static IEnumerable<(double Black, double White)> ChooseRanges(
        ImageSnapshot image, int[] bands, DisplayOptions options)
    {
        if (options.Range is { } given)
        {
            var pairs = given.Chunk(2).ToList();
            return (given.Count == 2 || given.Count == 2 * bands.Length)
                && pairs.TrueForAll(pair => double.IsNormal(pair[1] - pair[0]))
                ? bands.Select((_, i) => (pairs[i % pairs.Count][0], pairs[i % pairs.Count][1]))
                : throw TileEngineException.Invalid("a range is two different numbers, or two for each band shown");
        }

        var type = image.Format.Type;
        if ((type == SampleType.UInt8 && !options.Stretch) || (options.Relief && options.ColourMap is null))
        {
            return bands.Select(_ => (0.0, 255.0));
        }

        // A photograph already spans its type's range, and a stretch would change its colours. Measurements seldom do.
        var survey = ImageSurvey.Of(image);
        if (!options.Stretch && type == SampleType.UInt16 && image.Format.Bands is 1 or 3 && ImageGeoreference.Of(image) is null
            && bands.Max(band => survey.Quantile(band, 1)) > short.MaxValue)
        {
            return bands.Select(_ => (0.0, 65535.0));
        }

        double clipped = bands.Length == 1 ? 0.005 : 0.02;
        return bands.Select(band =>
            (survey.Quantile(band, clipped), survey.Quantile(band, 1 - clipped)) is var (low, high) && high > low ? (low, high)
            : (survey.Quantile(band, 0), survey.Quantile(band, 1)) is var (least, most) && most > least ? (least, most)
            : FlatRange(survey.Quantile(band, 0), type));
    }

    /// <summary>An image of one value has no range of its own.</summary>
    private static (double, double) FlatRange(double value, SampleType type) =>
        type.IsFloat() ? (Math.Min(0, 2 * value), Math.Max(1, 2 * value)) : (type.MinValue(), type.MaxValue());

    private Raster Colour(Raster samples)
    {
        var picture = new Raster(samples.Width, samples.Height, Bands, SampleType.UInt8);
        samples.Type.Dispatch(new Stretching(samples, picture, channels));
        var bytes = picture.Bytes;
        for (int at = 0; colours is not null && at < bytes.Length; at += 3)
        {
            int entry = 3 * bytes[at];
            (bytes[at], bytes[at + 1], bytes[at + 2]) = (colours[entry], colours[entry + 1], colours[entry + 2]);
        }

        picture.CopyCoverageOf(samples);
        return picture;
    }

    private Raster RenderRelief(Hillshade shade, double level, PixelRect area, ReadSettings? settings)
    {
        // Magnified in squares, a slope would be lit as stairs, and so would one rounded to whole numbers.
        var unrounded = (settings ?? ReadSettings.Default) with { Smooth = true, Type = SampleType.Float64 };
        using var heights = image.ReadRegion(level, area.Inflate(1), unrounded);
        using var inner = new Raster((int)area.Width, (int)area.Height, heights.Bands, heights.Type);
        inner.Paste(heights, -1, -1);
        var picture = Colour(inner);
        float[] light = Pool.Rent<float>((int)area.Area);
        shade.Light(heights, area, level, light);
        var bytes = picture.Bytes;
        for (int at = 0, bands = Bands; at < bytes.Length; at++)
        {
            // Under a colour map, level ground keeps nearly its colour and shadows stay short of black.
            bytes[at] = (byte)Math.Min(
                255, 0.5f + (colours is null ? 255 * light[at] : bytes[at] * (0.25f + (0.95f * light[at / bands]))));
        }

        Pool.Return(light);
        return picture;
    }

    private readonly struct Stretching(Raster samples, Raster picture, (int Band, double Black, double White)[] channels)
        : ISampleAction
    {
        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            var from = samples.Samples<T>();
            var to = picture.Bytes;
            for (int channel = 0, inStep = samples.Bands, outStep = picture.Bands; channel < channels.Length; channel++)
            {
                var (band, black, white) = channels[channel];
                double gain = 255 / (white - black);
                for (int read = band, write = channel; write < to.Length; read += inStep, write += outStep)
                {
                    double value = ((double.CreateTruncating(from[read]) - black) * gain) + 0.5;
                    to[write] = (byte)(value >= 255 ? 255 : value > 0 ? double.ConvertToIntegerNative<int>(value) : 0);
                }
            }
        }
    }
}
