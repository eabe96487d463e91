using TileEngine.Mosaic.Seams;

namespace TileEngine.Mosaic.Corrections;

/// <summary>The step across one edge of a seam.</summary>
/// <param name="Edge">Where it is.</param>
/// <param name="From">The label of the pixel before it.</param>
/// <param name="To">The label of the pixel after it.</param>
/// <param name="Values">For each band, the step from the second layer to the first.</param>
internal sealed record Jump(Edge Edge, int From, int To, float[] Values);

/// <summary>
/// Where a seam cannot avoid a cloud, a bad rim or a thing that moved, the step across it is not exposure, and spreading it
/// would stain the picture. Such a step is replaced by those near it on the seam, or by the usual one between its layers.
/// </summary>
internal static class JumpFilter
{
    /// <summary>Steps are gathered in squares of 2^BinBits pixels, which lie alike in every tile's window.</summary>
    private const int BinBits = 3;

    /// <summary>A step has no say from this many tolerances on.</summary>
    private const float TolerancesMax = 2.2f;

    /// <summary>The usual step counts as this many measured ones.</summary>
    private const float UsualWeight = 2;

    public static void Apply(List<Jump> jumps, Patchwork patchwork)
    {
        foreach (var seam in jumps.GroupBy(jump => (Math.Max(jump.From, jump.To), Math.Min(jump.From, jump.To))))
        {
            var (first, second) = seam.Key;
            var (a, b) = (patchwork.Pieces[first].Placement.Position, patchwork.Pieces[second].Placement.Position);
            if (patchwork.Stack.AgreementOf(Math.Max(a, b), Math.Min(a, b)) is { } agreement)
            {
                Filter([.. seam], laterLabel: a > b ? first : second, agreement);
            }
        }
    }

    private static void Filter(Jump[] seam, int laterLabel, Agreement agreement)
    {
        int bands = agreement.Steps.Length;
        float[] trusts = Array.ConvertAll(seam, jump => Trust(jump, Sign(jump), agreement));
        if (Array.TrueForAll(trusts, trust => trust == 1))
        {
            return;
        }

        // Each bin holds its trust, and then each band's trusted excess over the usual step.
        var bins = new Dictionary<(int, int), float[]>();
        foreach (var (jump, trust) in seam.Zip(trusts))
        {
            var key = (jump.Edge.X >> BinBits, jump.Edge.Y >> BinBits);
            float[] bin = bins.TryGetValue(key, out float[]? known) ? known : bins[key] = new float[bands + 1];
            bin[0] += trust;
            for (int band = 0; band < bands && trust > 0; band++)
            {
                bin[band + 1] += trust * ((Sign(jump) * jump.Values[band]) - agreement.Steps[band]);
            }
        }

        foreach (var (jump, trust) in seam.Zip(trusts).Where(pair => pair.Second < 1))
        {
            float[] near = SumAround(bins, jump.Edge, bands + 1);
            for (int band = 0; band < bands; band++)
            {
                float expected = Sign(jump) * (agreement.Steps[band] + (near[band + 1] / (near[0] + UsualWeight)));
                jump.Values[band] = trust > 0 ? expected + (trust * (jump.Values[band] - expected)) : expected;
            }
        }

        int Sign(Jump jump) => jump.From == laterLabel ? 1 : -1;
    }

    /// <summary>From 0 to 1, by the band that lies farthest from the usual step. A step that is no number has none.</summary>
    private static float Trust(Jump jump, int sign, Agreement agreement)
    {
        float worst = 0;
        for (int band = 0; band < jump.Values.Length; band++)
        {
            worst = Math.Max(worst, Math.Abs((sign * jump.Values[band]) - agreement.Steps[band]) / agreement.Tolerances[band]);
        }

        return float.IsNaN(worst) ? 0 : Math.Clamp((TolerancesMax - worst) / (TolerancesMax - 1), 0, 1);
    }

    private static float[] SumAround(Dictionary<(int, int), float[]> bins, Edge edge, int length)
    {
        var sums = new float[length];
        for (int neighbour = 0; neighbour < 9; neighbour++)
        {
            var key = ((edge.X >> BinBits) + (neighbour % 3) - 1, (edge.Y >> BinBits) + (neighbour / 3) - 1);
            for (int i = 0; i < length && bins.TryGetValue(key, out float[]? bin); i++)
            {
                sums[i] += bin[i];
            }
        }

        return sums;
    }
}
