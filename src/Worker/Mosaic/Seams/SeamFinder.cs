using System.Runtime.CompilerServices;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Worker.Mosaic.Seams;

/// <summary>Settles a contest: sets the new layer's claim on each cell.</summary>
internal static class SeamFinder
{
    /// <summary>How far in from its outline, in cells, a scene that is set into others may give way to them.</summary>
    private const float RimCells = 8;

    /// <summary>How far from a seam, in cells, a feather reaches at most.</summary>
    private const float FeatherCells = 40;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Settle(Contest contest, SeamMethod method, Span<byte> claims)
    {
        byte[] sides = contest.Sides();
        claims.Fill(byte.MaxValue);
        if (!sides.Contains(Contest.Old) || (method == SeamMethod.Order && !sides.Contains(Contest.Either)))
        {
            return;
        }

        float[] toOld = NearestSites.Distances(sides, Contest.Old, contest.Width);
        if (method != SeamMethod.Order && !KeepCore(contest, sides, toOld))
        {
            return;
        }

        float[] toNew = NearestSites.Distances(sides, Contest.New, contest.Width);
        if (method != SeamMethod.Optimal || !sides.Contains(Contest.Either))
        {
            float reach = method == SeamMethod.Order ? FeatherCells : NearestSites.Far;
            for (int i = 0; i < claims.Length; i++)
            {
                claims[i] = Quantise(toOld[i] / Math.Min(toOld[i] + toNew[i], reach));
            }

            return;
        }

        SeamCut.Divide(contest, sides, toOld, toNew);
        float[] toYielded = NearestSites.Distances(sides, Contest.Old, contest.Width);
        float[] toClaimed = NearestSites.Distances(sides, Contest.New, contest.Width);
        for (int i = 0; i < claims.Length; i++)
        {
            // Half on the seam, and whole or nothing where the overlap or the feather's reach ends.
            bool claimed = toClaimed[i] < toYielded[i];
            float toSeam = Math.Max(0.5f, Math.Abs(toClaimed[i] - toYielded[i]) - 0.5f);
            float lean = 0.5f * Math.Min(1, toSeam / Math.Min(toSeam + (claimed ? toNew[i] : toOld[i]), FeatherCells));
            claims[i] = Quantise(claimed ? 0.5f + lean : 0.5f - lean);
        }
    }

    private static byte Quantise(float share) => (byte)((Math.Min(share, 1) * byte.MaxValue) + 0.5f);

    /// <summary>
    /// A scene that lies wholly inside others, or over what the image held before, is there to be seen: all but its rim is
    /// its own. False if it is too small to have a core.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool KeepCore(Contest contest, byte[] sides, float[] toOld)
    {
        bool isInset = !sides.Contains(Contest.New);
        float deepest = 0;
        for (int i = 0; i < sides.Length; i++)
        {
            deepest = sides[i] >= Contest.New ? Math.Max(deepest, toOld[i]) : deepest;
        }

        float rim = Math.Min(RimCells, deepest / 4);
        for (int i = 0; i < sides.Length; i++)
        {
            if (sides[i] == Contest.Either && toOld[i] > rim && (isInset || contest.IsBackdrop[i]))
            {
                sides[i] = Contest.New;
            }
        }

        return sides.Contains(Contest.New);
    }
}
