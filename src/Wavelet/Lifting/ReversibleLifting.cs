using System.Numerics;

namespace TileEngine.Wavelet.Lifting;

/// <summary>
/// A wavelet's lifting steps with each sum rounded, which takes a plane of whole numbers to whole coefficients and back
/// exactly. The plane may have any size; past its edges each phase repeats its last sample. The coefficients come coarsest first.
/// </summary>
internal sealed class ReversibleLifting(LiftingScheme scheme)
{
    /// <summary>A plane with a side under this is not split any further.</summary>
    private const int SideMin = 4;

    private const int StripWidth = 16;

    /// <summary>Replaces a plane by its coefficients.</summary>
    public void Forward(Span<double> values, int width)
    {
        int height = values.Length / width;
        if (Math.Min(width, height) < SideMin)
        {
            return;
        }

        using var turned = new Scratch<double>(values.Length);
        LiftRows(values, width, undoes: false);
        Transpose(values, width, turned.Span, gathersPhases: true);
        LiftRows(turned.Span, height, undoes: false);
        foreach (var (from, to, count) in Runs(width, height))
        {
            turned.Span.Slice(from, count).CopyTo(values[to..]);
        }

        Forward(values[..(Evens(width) * Evens(height))], Evens(height));
    }

    public void Inverse(Span<double> values, int width)
    {
        int height = values.Length / width;
        if (Math.Min(width, height) < SideMin)
        {
            return;
        }

        Inverse(values[..(Evens(width) * Evens(height))], Evens(height));
        using var turned = new Scratch<double>(values.Length);
        foreach (var (from, to, count) in Runs(width, height))
        {
            values.Slice(to, count).CopyTo(turned.Span[from..]);
        }

        LiftRows(turned.Span, height, undoes: true);
        Transpose(values, width, turned.Span, gathersPhases: false);
        LiftRows(values, width, undoes: true);
    }

    private static int Evens(int count) => (count + 1) / 2;

    /// <summary>
    /// Where the low band and the three detail bands lie in the turned plane and in the coefficients. Details go in narrow
    /// strips, so that those that are coded together lie together.
    /// </summary>
    private static IEnumerable<(int From, int To, int Count)> Runs(int width, int height)
    {
        for (int band = 0, to = 0; band < 4; band++)
        {
            var (start, end) = (band & 1) == 0 ? (0, Evens(height)) : (Evens(height), height);
            for (int count; start < end; start += count)
            {
                count = band == 0 ? end : Math.Min(StripWidth, end - start);
                for (int row = band >> 1; row < width; row += 2, to += count)
                {
                    yield return ((row * height) + start, to, count);
                }
            }
        }
    }

    /// <summary>Copies to or from the plane whose rows are this one's columns, with the even samples before the odd.</summary>
    private static void Transpose(Span<double> plane, int width, Span<double> turned, bool gathersPhases)
    {
        for (int y = 0, height = plane.Length / width; y < height; y++)
        {
            var row = plane.Slice(y * width, width);
            for (int x = 0, at = (y / 2) + ((y & 1) * Evens(height)); x < row.Length; x++, at += height)
            {
                if (gathersPhases)
                {
                    turned[at] = row[x];
                }
                else
                {
                    row[x] = turned[at];
                }
            }
        }
    }

    private void LiftRows(Span<double> plane, int width, bool undoes)
    {
        int height = plane.Length / width;
        for (int i = 0; i < scheme.Steps.Length; i++)
        {
            var step = scheme.Steps[undoes ? scheme.Steps.Length - 1 - i : i];
            int sourcePhase = step.ChangesEven ? 1 : 0, lastSource = (height - 1 - sourcePhase) / 2;
            int[] sources = new int[step.Weights.Length];
            for (int row = 1 - sourcePhase; row < height; row += 2)
            {
                for (int k = 0; k < sources.Length; k++)
                {
                    sources[k] = ((2 * Math.Clamp((row / 2) + step.First + k, 0, lastSource)) + sourcePhase) * width;
                }

                LiftRow(plane.Slice(row * width, width), plane, sources, step.Weights, undoes ? -1 : 1);
            }
        }
    }

    private static void LiftRow(Span<double> row, ReadOnlySpan<double> plane, int[] sources, double[] weights, double sign)
    {
        int x = 0;
        for (; x <= row.Length - Vector<double>.Count; x += Vector<double>.Count)
        {
            var sum = new Vector<double>(0.5);
            for (int k = 0; k < weights.Length; k++)
            {
                sum += Vector.LoadUnsafe(in plane[sources[k] + x]) * weights[k];
            }

            (Vector.LoadUnsafe(ref row[x]) + (Vector.Floor(sum) * sign)).StoreUnsafe(ref row[x]);
        }

        for (; x < row.Length; x++)
        {
            double sum = 0.5;
            for (int k = 0; k < weights.Length; k++)
            {
                sum += plane[sources[k] + x] * weights[k];
            }

            row[x] += Math.Floor(sum) * sign;
        }
    }
}
