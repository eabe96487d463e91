using System.Numerics;
using System.Runtime.CompilerServices;

namespace TileEngine.Canvas.Pages;

/// <summary>
/// Predicts a band's details from those of the two bands before it, with weights in sixteenths. The arithmetic wraps,
/// so it is reversible whatever the weights.
/// </summary>
internal readonly record struct BandPredictor(sbyte Last, sbyte BeforeLast)
{
    /// <summary>Estimates look at every so many values; a prime, so that they do not line up with rows.</summary>
    public const int SampleStride = 61;

    /// <summary>The least-squares weights, or none if those do not help.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static BandPredictor Fit<T>(ReadOnlySpan<T> details, ReadOnlySpan<T> last, ReadOnlySpan<T> beforeLast)
        where T : unmanaged, IBinaryInteger<T>
    {
        double aa = 1, ab = 0, bb = 1, ad = 0, bd = 0;
        for (int i = 0; i < details.Length; i += SampleStride)
        {
            double a = int.CreateTruncating(last[i]), b = int.CreateTruncating(beforeLast[i]), d = int.CreateTruncating(details[i]);
            (aa, ab, bb, ad, bd) = (aa + (a * a), ab + (a * b), bb + (b * b), ad + (a * d), bd + (b * d));
        }

        // The second weight is rounded first, so that the other makes up for its rounding.
        double determinant = (aa * bb) - (ab * ab);
        sbyte second = Weight(determinant > 1e-6 * aa * bb ? ((aa * bd) - (ab * ad)) / determinant : 0);
        var fitted = new BandPredictor(Weight((ad - (ab * second / 16)) / aa), second);
        long gain = 0;
        for (int i = 0; i < details.Length; i += SampleStride)
        {
            gain += Bits(details[i]) - Bits(details[i] - fitted.Predict(last[i], beforeLast[i]));
        }

        return gain > 0 ? fitted : default;
    }

    public T Predict<T>(T last, T beforeLast) where T : IBinaryInteger<T> =>
        ((last * T.CreateTruncating(Last)) + (beforeLast * T.CreateTruncating(BeforeLast)) + T.CreateTruncating(8)) >> 4;

    /// <summary>What the prediction misses, with signs folded in: 0, -1, 1, -2 become 0, 1, 2, 3. Lengths are whole vectors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Subtract<T>(ReadOnlySpan<T> details, ReadOnlySpan<T> last, ReadOnlySpan<T> beforeLast, Span<T> codes)
        where T : unmanaged, IBinaryInteger<T>
    {
        for (int i = 0; i < details.Length; i += Vector<T>.Count)
        {
            var error = Vector.LoadUnsafe(in details[i]) - Predict(Vector.LoadUnsafe(in last[i]), Vector.LoadUnsafe(in beforeLast[i]));
            ((error << 1) ^ (error >> ((8 * Unsafe.SizeOf<T>()) - 1))).StoreUnsafe(ref codes[i]);
        }
    }

    /// <summary>The reverse of <see cref="Subtract"/>, in place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Restore<T>(Span<T> codes, ReadOnlySpan<T> last, ReadOnlySpan<T> beforeLast) where T : unmanaged, IBinaryInteger<T>
    {
        for (int i = 0; i < codes.Length; i += Vector<T>.Count)
        {
            var code = Vector.LoadUnsafe(ref codes[i]);
            var error = (code >>> 1) ^ -(code & Vector<T>.One);
            (error + Predict(Vector.LoadUnsafe(in last[i]), Vector.LoadUnsafe(in beforeLast[i]))).StoreUnsafe(ref codes[i]);
        }
    }

    private static sbyte Weight(double value) => (sbyte)Math.Clamp(Math.Round(value * 16), -127, 127);

    private static int Bits<T>(T value) where T : IBinaryInteger<T> => BitOperations.Log2((2 * (ulong)Math.Abs(long.CreateTruncating(value))) + 1);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<T> Predict<T>(Vector<T> last, Vector<T> beforeLast) where T : IBinaryInteger<T> =>
        ((last * T.CreateTruncating(Last)) + (beforeLast * T.CreateTruncating(BeforeLast)) + new Vector<T>(T.CreateTruncating(8))) >> 4;
}
