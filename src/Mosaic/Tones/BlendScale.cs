using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Stages;

namespace TileEngine.Mosaic.Tones;

/// <summary>
/// How the step between two values is measured. Light is compared by ratio, so that a correction is a gain, which keeps
/// black black and turns nothing negative. Heights and signed values are compared by difference.
/// </summary>
/// <param name="IsRelative">True for ratios.</param>
/// <param name="Pedestals">Added to each band before a ratio is taken, since the darkest values differ by haze and noise.</param>
/// <param name="Saturation">The reciprocal of a value past the range's top, towards which gains fade as a camera's do.</param>
/// <param name="HasNegatives">For each band, whether some scene holds a negative sample.</param>
internal sealed record BlendScale(bool IsRelative, float[] Pedestals, float Saturation, bool[] HasNegatives)
{
    /// <summary>The logarithm is this many times (r - 1) / (r + 1), where r is the eighth root.</summary>
    private const double LogFactor = 16;

    /// <summary>At 1, burnt-out white could not be darkened to meet its neighbour. Far above, skies would burn out.</summary>
    private const double SaturationOverTop = 1.3;

    public static BlendScale Choose(ImageKind kind, SampleType type, IReadOnlyList<LayerProfile> scenes)
    {
        var typical = Enumerable.Range(0, scenes[0].Bands.Length).Select(band => new BandProfile(
            Low: scenes.Min(scene => scene.Bands[band].Low),
            Dark: Median(scene => scene.Bands[band].Dark),
            Mean: Median(scene => scene.Bands[band].Mean),
            Bright: Median(scene => scene.Bands[band].Bright),
            High: Median(scene => scene.Bands[band].High))).ToList();

        // Resampling and atmospheric correction leave light a little below zero here and there.
        bool isLight = kind is ImageKind.Photo or ImageKind.Imagery
            && typical.TrueForAll(band => band.Mean >= 0 && band.Dark >= -0.1 * band.Mean);
        float saturation = type.IsFloat() ? 0 : (float)(1 / (SaturationOverTop * type.MaxValue()));
        return new BlendScale(isLight, [.. typical.Select(Pedestal)], saturation, [.. typical.Select(band => band.Low < 0)]);

        double Median(Func<LayerProfile, double> value) => new Quantiles(scenes.Count, i => (float)value(scenes[i])).Median;

        float Pedestal(BandProfile band)
        {
            double wanted = kind == ImageKind.Imagery ? Math.Min(3 * band.Dark, band.Mean / 2)
                : type.IsFloat() ? band.Dark / 2
                : band.High / 32;
            return (float)Math.Max(wanted, Math.Max(band.Mean / 1000, type.IsFloat() ? 1e-30 : 2));
        }
    }

    public static BlendScale Read(Unpacker from) =>
        new(from.Next<bool>(), from.NextArray<float>(), from.Next<float>(), from.NextArray<bool>());

    public void Write(Packer to) => to.Add(IsRelative).AddArray<float>(Pedestals).Add(Saturation).AddArray<bool>(HasNegatives);

    /// <summary>What takes the second value to the first: the logarithm of their odds' ratio, or their difference.</summary>
    public double Step(double to, double from, int band) => IsRelative ? Log(Odds(to, band) / Odds(from, band)) : to - from;

    /// <summary>The inverse of <see cref="Step"/>.</summary>
    public Shift ShiftBy(double step, int band)
    {
        if (!IsRelative)
        {
            return new Shift(Gain: 1, Offset: (float)step, Divisor: 1, DivisorGain: 0);
        }

        double share = Math.Clamp(step / LogFactor, -0.9, 0.9), root = (1 + share) / (1 - share), square = root * root;
        float more = (float)((square * square * square * square) - 1), offset = more * Pedestals[band];
        float unit = 1 + (Pedestals[band] * Saturation);
        return new Shift((unit + more) / unit, offset / unit, 1 + (offset * Saturation / unit), more * Saturation / unit);
    }

    /// <summary>A close logarithm from roots alone, which unlike the library's give the same bits on every machine.</summary>
    private static double Log(double ratio)
    {
        double root = Math.Sqrt(Math.Sqrt(Math.Sqrt(ratio)));
        return LogFactor * (root - 1) / (root + 1);
    }

    private double Odds(double value, int band) =>
        (Math.Max(value, 0) + Pedestals[band]) / Math.Max(1 - (Math.Max(value, 0) * Saturation), 0.01);
}

/// <summary>One step of a <see cref="BlendScale"/>, ready to be applied to many values.</summary>
internal readonly record struct Shift(float Gain, float Offset, float Divisor, float DivisorGain)
{
    public float Apply(float value) => ((value * Gain) + Offset) / (Divisor + (value * DivisorGain));
}
