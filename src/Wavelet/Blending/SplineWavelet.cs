using System.Runtime.CompilerServices;
using TileEngine.Wavelet.Lifting;

namespace TileEngine.Wavelet.Blending;

/// <summary>
/// <see cref="LiftingScheme.Quadratic"/> as filters, down the columns of a field. Edges mirror about the half sample. A
/// transformed field holds the smooth rows first, then the details from the coarsest to the finest.
/// </summary>
internal static unsafe class SplineWavelet
{
    private const int Taps = 12;

    private static readonly (double[] Low, double[] High) Filters = LiftingScheme.Quadratic.AnalysisFilters(first: -5, Taps);

    /// <summary>The analysis low-pass. Doubled, and with every other sign turned, it is also the synthesis high-pass.</summary>
    private static readonly float[] LowPass = [.. Filters.Low.Select(weight => (float)weight)];

    /// <summary>The middle four taps, which are all it has, scaled to be the third difference over 8.</summary>
    private static readonly float[] HighPass = [.. Filters.High[4..8].Select(weight => (float)(weight / 3))];

    /// <summary>Transforms in place. The height must be a multiple of 2^levels.</summary>
    public static void Forward(Field field, int levels)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(field.Height % (1 << levels), 0, nameof(levels));
        using var spare = new Field(field.Width, field.Height);
        for (int level = 0; level < levels; level++)
        {
            int length = field.Height >> level;
            Split(field, length, spare);
            spare.Values[..(length * field.Width)].CopyTo(field.Values);
        }
    }

    public static void Inverse(Field field, int levels)
    {
        using var spare = new Field(field.Width, field.Height);
        for (int level = levels - 1; level >= 0; level--)
        {
            int length = field.Height >> level;
            Merge(field, length, spare);
            spare.Values[..(length * field.Width)].CopyTo(field.Values);
        }
    }

    /// <summary>
    /// What the inverse makes of smooth coefficients alone: for each of the 2^levels pixels of a cell, the weights of
    /// the cell before, the cell itself and the cell after.
    /// </summary>
    public static float[] SubdivisionWeights(int levels)
    {
        int side = 1 << levels;
        using var impulse = Field.Filled(1, 5 * side);
        impulse[0, 2] = 1;
        Inverse(impulse, levels);
        return [.. Enumerable.Range(0, 3 * side).Select(i => impulse[0, ((3 - (i % 3)) * side) + (i / 3)])];
    }

    private static void Split(Field source, int length, Field target)
    {
        float** rows = stackalloc float*[Taps];
        int width = source.Width, half = length / 2;
        fixed (float* from = source.Values, to = target.Values, low = LowPass, high = HighPass)
        {
            for (int i = 0; i < half; i++)
            {
                for (int tap = 0; tap < Taps; tap++)
                {
                    rows[tap] = from + (Mirror((2 * i) - 5 + tap, length, out _) * width);
                }

                RowMath.Combine(rows, low, Taps, to + (i * width), width);
                RowMath.Combine(rows + 4, high, 4, to + ((half + i) * width), width);
            }
        }
    }

    private static void Merge(Field source, int length, Field target)
    {
        const int Count = 2 + (Taps / 2);
        float** rows = stackalloc float*[Count];
        float* weights = stackalloc float[Count];
        int width = source.Width, half = length / 2;
        (weights[0], weights[1]) = (0.75f, 0.25f);
        fixed (float* from = source.Values, to = target.Values)
        {
            for (int y = 0; y < length; y++)
            {
                int odd = y & 1;
                rows[0] = from + (y / 2 * width);
                rows[1] = from + (Mirror((y / 2) + (2 * odd) - 1, half, out _) * width);
                for (int tap = 1 - odd, slot = 2; tap < Taps; tap += 2, slot++)
                {
                    // Details are antisymmetric: a mirrored one changes its sign.
                    rows[slot] = from + ((half + Mirror((y + 5 - tap) >> 1, half, out bool mirrored)) * width);
                    weights[slot] = LowPass[tap] * (mirrored == (odd == 0) ? 2 : -2);
                }

                RowMath.Combine(rows, weights, Count, to + (y * width), width);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Mirror(int index, int length, out bool mirrored)
    {
        mirrored = false;
        while ((uint)index >= (uint)length)
        {
            index = index < 0 ? -1 - index : (2 * length) - 1 - index;
            mirrored = !mirrored;
        }

        return index;
    }
}
