using System.Numerics;

namespace TileEngine.Wavelet.Lifting;

/// <summary>
/// Adds to every sample of one phase a weighted sum of its neighbours in the other, from <paramref name="First"/> on.
/// </summary>
internal sealed record LiftingStep(bool ChangesEven, int First, double[] Weights);

/// <summary>
/// A biorthogonal B-spline wavelet of Cohen, Daubechies and Feauveau, as lifting steps on real numbers. The transforms
/// know no edge rule: results within <see cref="Reach"/> coefficients of an edge are meaningless, and callers crop them.
/// </summary>
/// <param name="Degree">The degree of the B-spline that magnifies.</param>
/// <param name="Gain">Scales the low band so that a flat signal keeps its value.</param>
internal sealed record LiftingScheme(int Degree, double Gain, int Reach, LiftingStep[] Steps)
{
    /// <summary>cdf1.1.</summary>
    public static LiftingScheme Haar { get; } = new(0, 1, 0, [new(false, 0, [-1]), new(true, 0, [0.5])]);

    /// <summary>cdf2.2.</summary>
    public static LiftingScheme Linear { get; } = new(1, 1, 1, [new(false, 0, [-0.5, -0.5]), new(true, -1, [0.25, 0.25])]);

    /// <summary>cdf3.5. Shorter duals amplify noise without bound from level to level.</summary>
    public static LiftingScheme Quadratic { get; } = new(2, 1.5, 3,
    [
        new(true, -1, [-1 / 3.0]),
        new(false, 0, [-9 / 8.0, -3 / 8.0]),
        new(true, -2, [-5 / 288.0, 34 / 288.0, 128 / 288.0, -34 / 288.0, 5 / 288.0]),
    ]);

    /// <summary>cdf4.6.</summary>
    public static LiftingScheme Cubic { get; } = new(3, 2, 4,
    [
        new(true, -1, [-0.25, -0.25]),
        new(false, 0, [-1, -1]),
        new(true, -3, [35 / 4096.0, -265 / 4096.0, 998 / 4096.0, 998 / 4096.0, -265 / 4096.0, 35 / 4096.0]),
    ]);

    /// <summary>Odd degrees centre a coarse sample on a fine one; even degrees, between two.</summary>
    public bool IsVertexCentred => Degree % 2 == 1;

    /// <summary>Turns the four phases of <see cref="Polyphase"/> into the low band and three detail bands, in place.</summary>
    public void Forward(Span<double> phases, int width)
    {
        int n = phases.Length / 4;
        Forward(phases[..n], phases[n..(2 * n)], 1);
        Forward(phases[(2 * n)..(3 * n)], phases[(3 * n)..], 1);
        Forward(phases[..n], phases[(2 * n)..(3 * n)], width);
        Forward(phases[n..(2 * n)], phases[(3 * n)..], width);
    }

    public void Inverse(Span<double> bands, int width)
    {
        int n = bands.Length / 4;
        Inverse(bands[..n], bands[(2 * n)..(3 * n)], width);
        Inverse(bands[n..(2 * n)], bands[(3 * n)..], width);
        Inverse(bands[..n], bands[n..(2 * n)], 1);
        Inverse(bands[(2 * n)..(3 * n)], bands[(3 * n)..], 1);
    }

    /// <summary>One dimension, whose neighbours lie <paramref name="stride"/> apart.</summary>
    public void Forward(Span<double> even, Span<double> odd, int stride)
    {
        foreach (var step in Steps)
        {
            Lift(step.ChangesEven ? even : odd, step.ChangesEven ? odd : even, step, stride, 1);
        }

        Scale(even, Gain);
    }

    public void Inverse(Span<double> even, Span<double> odd, int stride)
    {
        Scale(even, 1 / Gain);
        for (int i = Steps.Length - 1; i >= 0; i--)
        {
            Lift(Steps[i].ChangesEven ? even : odd, Steps[i].ChangesEven ? odd : even, Steps[i], stride, -1);
        }
    }

    /// <summary>
    /// The steps as two filters: the weights of samples 2i + first onwards in low coefficient i and in detail i.
    /// </summary>
    public (double[] Low, double[] High) AnalysisFilters(int first, int count)
    {
        int centre = count + Reach;
        double[] low = new double[count], high = new double[count];
        for (int tap = 0; tap < count; tap++)
        {
            double[] even = new double[2 * centre], odd = new double[2 * centre];
            int sample = (2 * centre) + first + tap;
            (sample % 2 == 0 ? even : odd)[sample / 2] = 1;
            Forward(even, odd, 1);
            (low[tap], high[tap]) = (even[centre], odd[centre]);
        }

        return (low, high);
    }

    private static void Lift(Span<double> target, ReadOnlySpan<double> source, LiftingStep step, int stride, double sign)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(source.Length, target.Length);
        double[] weights = step.Weights;
        int back = step.First * stride, i = -back, end = target.Length - ((step.First + weights.Length - 1) * stride);
        end = Math.Min(end, target.Length);
        for (; i <= end - Vector<double>.Count; i += Vector<double>.Count)
        {
            var sum = Vector<double>.Zero;
            for (int k = 0; k < weights.Length; k++)
            {
                sum += Vector.LoadUnsafe(in source[0], (nuint)(i + back + (k * stride))) * weights[k];
            }

            (Vector.LoadUnsafe(ref target[i]) + (sum * sign)).StoreUnsafe(ref target[i]);
        }

        for (; i < end; i++)
        {
            double sum = 0;
            for (int k = 0; k < weights.Length; k++)
            {
                sum += source[i + back + (k * stride)] * weights[k];
            }

            target[i] += sum * sign;
        }
    }

    private static void Scale(Span<double> values, double factor)
    {
        int i = factor == 1 ? values.Length : 0;
        for (; i <= values.Length - Vector<double>.Count; i += Vector<double>.Count)
        {
            (Vector.LoadUnsafe(ref values[i]) * factor).StoreUnsafe(ref values[i]);
        }

        for (; i < values.Length; i++)
        {
            values[i] *= factor;
        }
    }
}
