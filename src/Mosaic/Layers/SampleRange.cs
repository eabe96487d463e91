using System.Numerics;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Layers;

/// <summary>The least and the greatest sample seen in each band, or in each column of a row. NaN is passed over.</summary>
internal sealed class SampleRange(int count)
{
    public float[] Lows { get; } = Filled(count, float.PositiveInfinity);

    public float[] Highs { get; } = Filled(count, float.NegativeInfinity);

    public void Include(ReadOnlySpan<float> lows, ReadOnlySpan<float> highs)
    {
        for (int i = 0, band = 0; i < lows.Length; i++, band = band + 1 == count ? 0 : band + 1)
        {
            Lows[band] = lows[i] < Lows[band] ? lows[i] : Lows[band];
            Highs[band] = highs[i] > Highs[band] ? highs[i] : Highs[band];
        }
    }

    /// <summary>Widens each column's range to hold its sample.</summary>
    public static void Widen(ReadOnlySpan<float> samples, Span<float> lows, Span<float> highs)
    {
        var vectors = RowMath.Vectors(samples);
        Span<Vector<float>> least = RowMath.Vectors(lows), greatest = RowMath.Vectors(highs);
        for (int i = 0; i < vectors.Length; i++)
        {
            least[i] = Vector.ConditionalSelect(Vector.LessThan(vectors[i], least[i]), vectors[i], least[i]);
            greatest[i] = Vector.ConditionalSelect(Vector.GreaterThan(vectors[i], greatest[i]), vectors[i], greatest[i]);
        }

        for (int i = vectors.Length * Vector<float>.Count; i < samples.Length; i++)
        {
            lows[i] = samples[i] < lows[i] ? samples[i] : lows[i];
            highs[i] = samples[i] > highs[i] ? samples[i] : highs[i];
        }
    }

    /// <summary>For each band, the mean from which a cell may hold clipped highlights.</summary>
    public float[] Ceilings() =>
        [.. Lows.Zip(Highs, (low, high) => high > low ? high - ((high - low) / 50) : float.PositiveInfinity)];

    private static float[] Filled(int length, float value) => [.. Enumerable.Repeat(value, length)];
}
