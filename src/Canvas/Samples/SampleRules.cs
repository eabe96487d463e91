using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace TileEngine.Canvas.Samples;

/// <summary>What an image's samples may be.</summary>
internal readonly record struct SampleRules(SampleType Type, bool IsCategorical)
{
    public static SampleRules Of(ImageFormat format) => new(format.Type, format.IsCategorical);

    /// <summary>False if a sample may be NaN, extreme or -0.</summary>
    public static bool AreAllPlain(ReadOnlySpan<double> samples)
    {
        var vectors = MemoryMarshal.Cast<double, Vector<double>>(samples);
        var plain = Vector<long>.AllBitsSet;
        foreach (var next in vectors)
        {
            var negativeZeros = Vector.Equals(next.As<double, long>(), new Vector<long>(long.MinValue));
            plain &= Vector.LessThan(Vector.Abs(next), new Vector<double>(ExtremeSamples.MagnitudeMin)) & ~negativeZeros;
        }

        foreach (double sample in samples[(vectors.Length * Vector<double>.Count)..])
        {
            if (!(Math.Abs(sample) < ExtremeSamples.MagnitudeMin) || (sample == 0 && double.IsNegative(sample)))
            {
                return false;
            }
        }

        return plain == Vector<long>.AllBitsSet;
    }

    /// <summary>Samples of the type keep their bits.</summary>
    public Plane Round(Plane samples)
    {
        if (samples.IsConstant || Type == SampleType.Float64)
        {
            double flat = Round(samples.Value);
            return flat.Equals(samples.Value) ? samples : Plane.Constant(flat);
        }

        double[] rounded = Plane.Allocate<double>(samples.Length);
        samples.CopyTo<double>(0, rounded);
        foreach (ref double value in rounded.AsSpan())
        {
            value = Round(value);
        }

        return new Plane(rounded, samples.Width);
    }

    /// <summary>The nearest value of the type. One past its range stays, since values are clamped only when read.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Round(double value) =>
        Type == SampleType.Float32 ? (Math.Abs(value) < ExtremeSamples.MagnitudeMin ? (float)value : value)
        : Type == SampleType.Float64 ? value
        : Math.Floor(value + 0.5);
}
