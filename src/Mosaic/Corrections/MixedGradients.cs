using TileEngine.Mosaic.Seams;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Corrections;

/// <summary>
/// Wants the strongest of all the layers' gradients. The composite is the first layer, so flat paper adds nothing to it.
/// </summary>
internal static class MixedGradients
{
    /// <summary>Adds to a field of seam jumps what stronger gradients in hidden layers ask for.</summary>
    public static void AddTo(GradientField residual, Patchwork patchwork, int band)
    {
        using var composite = patchwork.ReadBand(band);
        foreach (var piece in patchwork.Pieces.Skip(1))
        {
            using Field values = piece.ReadBand(band), coverage = piece.ReadCoverage();
            for (int y = 0; y < patchwork.Height; y++)
            {
                int start = y * patchwork.Width, below = y + 1 < patchwork.Height ? patchwork.Width : 0;
                TakeStronger(
                    residual.East.Row(y)[..^1], 1, values.Values[start..], coverage.Values[start..], composite.Values[start..]);
                TakeStronger(
                    residual.South.Row(y), below, values.Values[start..], coverage.Values[start..], composite.Values[start..]);
            }
        }
    }

    private static void TakeStronger(
        Span<float> residual, int step, ReadOnlySpan<float> values, ReadOnlySpan<float> coverage, ReadOnlySpan<float> composite)
    {
        for (int x = 0; x < residual.Length; x++)
        {
            float offered = (values[x + step] - values[x]) * Math.Min(coverage[x], coverage[x + step]);
            float present = composite[x + step] - composite[x];
            if (Math.Abs(offered) > Math.Abs(present + residual[x]))
            {
                residual[x] = offered - present;
            }
        }
    }
}
