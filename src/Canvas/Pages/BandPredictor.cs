using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace TileEngine.Canvas.Pages;

/// <summary>
/// Predicts a band's details from those of the two bands before it, with weights in sixteenths. The arithmetic wraps,
/// so it is reversible whatever the weights.
/// </summary>
internal readonly record struct BandPredictor(sbyte Last, sbyte BeforeLast)
{
    /// <summary>Estimates look at four values in every so many; not a divisor of a row, so that all columns are seen.</summary>
    private const int SampleStride = 148;

    /// <summary>
    /// The least-squares weights, or none if those do not help. Four lanes on every processor, so that all choose alike.
    /// Giving one band twice leaves the second weight zero.
    /// </summary>
    public static BandPredictor Fit<T>(ReadOnlySpan<T> details, ReadOnlySpan<T> last, ReadOnlySpan<T> beforeLast)
        where T : unmanaged
    {
        Vector128<float> sumAA = default, sumAB = default, sumBB = default, sumAD = default, sumBD = default, gain = default;
        for (int i = 0; i <= details.Length - 8; i += SampleStride)
        {
            Vector128<float> a = Four(last, i), b = Four(beforeLast, i), d = Four(details, i);
            (sumAA, sumAB, sumBB, sumAD, sumBD) =
                (sumAA + (a * a), sumAB + (a * b), sumBB + (b * b), sumAD + (a * d), sumBD + (b * d));
        }

        // The second weight is rounded first, so that the other makes up for its rounding.
        double aa = Total(sumAA), ab = Total(sumAB), bb = Total(sumBB), ad = Total(sumAD), determinant = (aa * bb) - (ab * ab);
        sbyte second = Weight(determinant > 1e-5 * aa * bb ? ((aa * Total(sumBD)) - (ab * ad)) / determinant : 0);
        sbyte first = Weight(aa > 0 ? (ad - (ab * second / 16)) / aa : 0);

        // Least squares favours large details; square roots are nearer to what the bits cost.
        for (int i = 0; i <= details.Length - 8; i += SampleStride)
        {
            var predicted = ((Four(last, i) * first) + (Four(beforeLast, i) * second)) * (1 / 16f);
            Vector128<float> d = Four(details, i), error = d - Vector128.Floor(predicted + Vector128.Create(0.5f));
            gain += Vector128.Sqrt(Vector128.Abs(d)) - Vector128.Sqrt(Vector128.Abs(error));
        }

        return Total(gain) > 0 ? new BandPredictor(first, second) : default;
    }

    /// <summary>
    /// What the prediction misses, with signs folded in: 0, -1, 1, -2 become 0, 1, 2, 3. Lengths are whole vectors.
    /// </summary>
    public void Subtract<T>(ReadOnlySpan<T> details, ReadOnlySpan<T> last, ReadOnlySpan<T> beforeLast, Span<T> codes)
        where T : unmanaged, IBinaryInteger<T>
    {
        for (int i = 0; i < details.Length; i += Vector<T>.Count)
        {
            var predicted = Predict(Vector.LoadUnsafe(in last[i]), Vector.LoadUnsafe(in beforeLast[i]));
            var error = Vector.LoadUnsafe(in details[i]) - predicted;
            ((error << 1) ^ (error >> ((8 * Unsafe.SizeOf<T>()) - 1))).StoreUnsafe(ref codes[i]);
        }
    }

    /// <summary>The reverse of <see cref="Subtract"/>, in place.</summary>
    public void Restore<T>(Span<T> codes, ReadOnlySpan<T> last, ReadOnlySpan<T> beforeLast) where T : unmanaged, IBinaryInteger<T>
    {
        var own = MemoryMarshal.Cast<T, Vector<T>>(codes);
        var firsts = MemoryMarshal.Cast<T, Vector<T>>(last)[..own.Length];
        var seconds = MemoryMarshal.Cast<T, Vector<T>>(beforeLast)[..own.Length];
        Vector<T> first = new(T.CreateTruncating(Last)), second = new(T.CreateTruncating(BeforeLast));
        Vector<T> half = new(T.CreateTruncating(8)), one = Vector<T>.One;
        bool predicts = this != default;
        for (int i = 0; i < own.Length; i++)
        {
            var error = (own[i] >>> 1) ^ -(own[i] & one);
            own[i] = predicts ? error + (((firsts[i] * first) + (seconds[i] * second) + half) >> 4) : error;
        }
    }

    private static sbyte Weight(double value) => (sbyte)Math.Clamp(Math.Round(value * 16), -127, 127);

    private static double Total(Vector128<float> lanes) => (double)lanes[0] + lanes[1] + lanes[2] + lanes[3];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Four<T>(ReadOnlySpan<T> values, int index) => Vector128.ConvertToSingle(
        typeof(T) == typeof(short)
            ? Vector128.WidenLower(Vector128.LoadUnsafe(in values[index]).AsInt16())
            : Vector128.LoadUnsafe(in values[index]).AsInt32());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<T> Predict<T>(Vector<T> last, Vector<T> beforeLast) where T : IBinaryInteger<T> =>
        ((last * T.CreateTruncating(Last)) + (beforeLast * T.CreateTruncating(BeforeLast))
            + new Vector<T>(T.CreateTruncating(8))) >> 4;
}
