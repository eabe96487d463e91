using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace TileEngine;

/// <summary>
/// Infinities, and floats so near the end of their range that they are markers. They are data and are kept, but one of them
/// would swamp any mean, so they stay out of means, interpolation and edits.
/// </summary>
internal static class ExtremeSamples
{
    /// <summary>Programs mark gaps with the largest single, also after rounding it or widening it to a double.</summary>
    public const double MagnitudeMin = 3.4e38;

    private const double PastSingles = 3.41e38;

    /// <summary>Doubles past this leave no room for sums.</summary>
    private const double DoubleMagnitudeMin = 1e250;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsExtreme(this double sample) =>
        Math.Abs(sample) is >= MagnitudeMin and (< PastSingles or >= DoubleMagnitudeMin);

    /// <summary>Neither NaN nor extreme.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsOrdinary(this double sample) => !double.IsNaN(sample) && !sample.IsExtreme();

    /// <summary>Quick and cautious: false only if no sample is extreme.</summary>
    public static bool MayHaveExtremes(this Raster pixels) => pixels.Type switch
    {
        SampleType.Float32 => AnyReaches(pixels.Samples<float>(), (float)MagnitudeMin),
        SampleType.Float64 => AnyReaches(pixels.Samples<double>(), MagnitudeMin),
        _ => false,
    };

    private static bool AnyReaches<T>(ReadOnlySpan<T> samples, T magnitude) where T : unmanaged, INumber<T>
    {
        var vectors = MemoryMarshal.Cast<T, Vector<T>>(samples);
        bool found = false;
        foreach (var next in vectors)
        {
            found |= Vector.GreaterThanOrEqualAny(Vector.Abs(next), new Vector<T>(magnitude));
        }

        foreach (T sample in samples[(vectors.Length * Vector<T>.Count)..])
        {
            found |= T.Abs(sample) >= magnitude;
        }

        return found;
    }
}
