using System.Numerics;
using System.Runtime.CompilerServices;
using TileEngine.Imaging.Scenes;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Tones;

/// <summary>
/// Works out by how much a scene's balance and a blend's correction change each sample of a row. Where neither asks for
/// anything the change is exactly zero, so that the sample keeps every bit.
/// </summary>
internal sealed class Toner : IDisposable
{
    /// <summary>Rows are worked in whole vectors, so each needs this much room past its end.</summary>
    public const int Padding = 16;

    /// <summary>A pixel fades to neutral between these shares of white.</summary>
    private const float NearlyWhite = 0.92f, White = 0.99f;

    /// <summary>The share of a plain gain's result below which the pedestal may not take a dark sample.</summary>
    private const float DarkShareMin = 0.6f;

    /// <summary>A gain may use this share of a sample's headroom freely, and tends to the second share more.</summary>
    private const float FreeHeadroom = 0.5f, SoftHeadroom = 0.3f;

    private const float StepMax = 4;

    private readonly Field settings;
    private readonly int bands;
    private readonly float ceiling, darkest, white, saturation, pedestalShareMax;
    private readonly bool isLight, correctsByGain, bends, keepsSign;

    /// <param name="exposure">The scene's.</param>
    /// <param name="scale">The mosaic's.</param>
    /// <param name="inputs">The mosaic's.</param>
    /// <param name="pixels">The length of the longest row.</param>
    public Toner(Exposure exposure, BlendScale scale, MosaicInputs inputs, int pixels)
    {
        (bands, isLight, saturation, white) = (inputs.Bands, scale.IsRelative, scale.Saturation, exposure.White);
        (ceiling, darkest) = inputs.Type.IsFloat() ? (float.MaxValue, 0) : ((float)inputs.Type.MaxValue() - 1, 2);
        // A photograph's black is black, where imagery's is haze.
        pedestalShareMax = inputs.Kind == ImageKind.Photo ? 1 : 16;
        correctsByGain = isLight && inputs.Options.Method == BlendMethod.Natural;
        bends = Array.Exists(exposure.Curves, curve => curve.Bend > 0 || curve.Toe > 0);
        keepsSign = !inputs.Options.IsExactProjection && inputs.Type.MinValue() < 0;
        settings = new Field((pixels * bands) + Padding, (int)Setting.Count);
        for (int band = 0; band < bands; band++)
        {
            var curve = exposure.Curves[band];
            Set(Setting.Gain, band, curve.Gain - 1);
            Set(Setting.Offset, band, curve.Offset);
            Set(Setting.Knee, band, curve.Knee);
            Set(Setting.Bend, band, curve.Bend);
            Set(Setting.Toe, band, curve.Toe);
            Set(Setting.Pedestal, band, scale.Pedestals[band]);
            Set(Setting.Floor, band, scale.HasNegatives[band] ? float.NegativeInfinity : 0);
        }

        for (int row = 0; row < settings.Height; row++)
        {
            Repeat(settings.Row(row), bands);
        }
    }

    private enum Setting
    {
        Gain,
        Offset,
        Knee,
        Bend,
        Toe,
        Pedestal,
        Floor,
        Count,
    }

    /// <summary>The rows hold whole pixels, bands interleaved, and have the <see cref="Padding"/> past their length.</summary>
    public void Change(int length, ReadOnlySpan<float> samples, ReadOnlySpan<float> corrections, Span<float> changes)
    {
        int padded = length + Vector<float>.Count - 1;
        ReadOnlySpan<Vector<float>> values = RowMath.Vectors(samples[..padded]), steps = RowMath.Vectors(corrections);
        var results = RowMath.Vectors(changes);
        bool mayHoldWhite = Balance(values, results);
        if (correctsByGain)
        {
            CorrectByGain(values, steps, results);
        }

        if (isLight && mayHoldWhite)
        {
            KeepWhiteNeutral(samples[..length], changes);
        }

        if (isLight)
        {
            KeepOffLimits(values, results);
        }

        if (!correctsByGain)
        {
            RowMath.Add(corrections, 1, changes[..length]);
        }

        if (keepsSign)
        {
            KeepSign(values, results);
        }
    }

    public void Dispose() => settings.Dispose();

    private static void Repeat(Span<float> row, int period)
    {
        for (int filled = period; filled < row.Length; filled *= 2)
        {
            row[..Math.Min(filled, row.Length - filled)].CopyTo(row[filled..]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Positive(Vector<float> value) => Quick.Max(value, Vector<float>.Zero);

    /// <summary>Within a thousandth for steps up to 1, and exactly 1 for none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Exp(Vector<float> step)
    {
        var part = Quick.Clamp(step, new Vector<float>(-StepMax), new Vector<float>(StepMax)) * (1 / 16f);
        var gain = Vector<float>.One + part + (part * part * 0.5f);
        gain *= gain;
        gain *= gain;
        gain *= gain;
        return gain * gain;
    }

    private void Set(Setting setting, int band, double value) => settings[band, (int)setting] = (float)value;

    private Span<Vector<float>> Row(Setting setting) => RowMath.Vectors(settings.Row((int)setting));

    /// <summary>The vector twin of <see cref="ToneCurve.Apply"/>. Returns false only if no sample is nearly white.</summary>
    private bool Balance(ReadOnlySpan<Vector<float>> values, Span<Vector<float>> changes)
    {
        Span<Vector<float>> gains = Row(Setting.Gain), offsets = Row(Setting.Offset);
        var (bright, anyBright) = (new Vector<float>(NearlyWhite * white), Vector<int>.Zero);
        for (int i = 0; i < values.Length; i++)
        {
            changes[i] = (values[i] * gains[i]) + offsets[i];
            anyBright |= Vector.GreaterThan(values[i], bright);
        }

        Span<Vector<float>> knees = Row(Setting.Knee), bendings = Row(Setting.Bend), toes = Row(Setting.Toe);
        for (int i = 0; bends && i < values.Length; i++)
        {
            var excess = Positive(values[i] + changes[i] - knees[i]);
            var bent = changes[i] - (excess * (excess * bendings[i]) / (Vector<float>.One + (excess * bendings[i])));
            var least = values[i] * (toes[i] - Vector<float>.One);
            var isTooDark = Vector.GreaterThan(toes[i], Vector<float>.Zero) & Vector.LessThan(bent, least);
            changes[i] = Vector.ConditionalSelect(isTooDark, least, bent);
        }

        return anyBright != Vector<int>.Zero;
    }

    /// <summary>The vector twin of <see cref="BlendScale.ShiftBy"/>. It also eases off before the range's ends.</summary>
    private void CorrectByGain(ReadOnlySpan<Vector<float>> values, ReadOnlySpan<Vector<float>> steps, Span<Vector<float>> changes)
    {
        var pedestals = Row(Setting.Pedestal);
        Vector<float> top = new(ceiling), tiny = new(1e-30f), fading = new(saturation), shareMax = new(pedestalShareMax);
        for (int i = 0; i < values.Length; i++)
        {
            Vector<float> level = Positive(values[i] + changes[i]), gain = Exp(steps[i]);
            var least = -Positive(level * (Vector<float>.One - (gain * DarkShareMin)));
            var lifted = level + Quick.Min(pedestals[i], level * shareMax);
            var unsaturated = Vector<float>.One - (level * fading);
            var step = lifted * (gain - Vector<float>.One) * unsaturated / (unsaturated + (gain * lifted * fading));
            var wanted = Quick.Max(step, least);
            var headroom = Positive(top - level);
            var excess = Positive(wanted - (headroom * FreeHeadroom));
            if (excess != Vector<float>.Zero)
            {
                wanted -= excess * (excess / (excess + (headroom * SoftHeadroom) + tiny));
            }

            changes[i] += wanted;
        }
    }

    /// <summary>Burnt-out white has no colour to correct, so its three bands change alike.</summary>
    private void KeepWhiteNeutral(ReadOnlySpan<float> samples, Span<float> changes)
    {
        float start = NearlyWhite * white, slope = 1 / ((White - NearlyWhite) * white);
        for (int i = 0; i < samples.Length; i += bands)
        {
            if (samples[i] > start && samples[i + 1] > start && samples[i + 2] > start)
            {
                float share = Math.Min(1, (Math.Min(samples[i], Math.Min(samples[i + 1], samples[i + 2])) - start) * slope);
                float mean = (changes[i] + changes[i + 1] + changes[i + 2]) / 3;
                for (int at = i; at < i + 3; at++)
                {
                    changes[at] += (mean - changes[at]) * share;
                }
            }
        }
    }

    /// <summary>No sample is rounded to black or white, and zero stays zero.</summary>
    private void KeepOffLimits(ReadOnlySpan<Vector<float>> values, Span<Vector<float>> changes)
    {
        Vector<float> top = new(ceiling), bottom = new(darkest);
        for (int i = 0; i < values.Length; i++)
        {
            var most = Vector.ConditionalSelect(
                Vector.Equals(values[i], Vector<float>.Zero), Vector<float>.Zero, Positive(top - values[i]));

            // The last term keeps the change of a sample that is no number from being one.
            changes[i] = Quick.Clamp(changes[i], -Positive(values[i] - bottom), most) + (values[i] * 0);
        }
    }

    private void KeepSign(ReadOnlySpan<Vector<float>> values, Span<Vector<float>> changes)
    {
        // A little short of the whole value, since a wide sample may be less than its float.
        const float Nearly = 1 - 1e-6f;
        var floors = Row(Setting.Floor);
        for (int i = 0; i < values.Length; i++)
        {
            var least = floors[i] - (Positive(values[i]) * Nearly);
            changes[i] = Vector.ConditionalSelect(Vector.LessThan(changes[i], least), least, changes[i]);
        }
    }
}
