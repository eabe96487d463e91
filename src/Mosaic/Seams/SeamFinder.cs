using System.Runtime.CompilerServices;
using TileEngine.Mosaic.Solvers;

namespace TileEngine.Mosaic.Seams;

/// <summary>Settles a contest: sets the new layer's claim on each cell.</summary>
internal static class SeamFinder
{
    /// <summary>How far in from its outline, in cells, a scene that is set into others may give way to them.</summary>
    private const float RimCells = 8;

    /// <summary>How far from a seam a feather reaches at most, as a share of the scene's side.</summary>
    private const float FeatherShare = 1 / 8f;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Settle(Contest contest, SeamMethod method, bool keepsRim, Span<byte> claims)
    {
        byte[] sides = contest.Sides();
        claims.Fill(byte.MaxValue);

        // Scenes of like size compete for every cell, even when one hides the other: each may have clouds that the other lacks.
        bool overlaps = sides.Contains(Contest.Either), competes = method == SeamMethod.Optimal && overlaps && contest.IsEvenMatch;
        if ((!sides.Contains(Contest.Old) && !competes) || (method == SeamMethod.Order && !overlaps))
        {
            return;
        }

        float[] toOld = NearestSites.Distances(sides, Contest.Old, contest.Width);
        if (method != SeamMethod.Order)
        {
            KeepCore(contest, sides, toOld, keepsRim ? 0 : RimCells, isInset: !sides.Contains(Contest.New) && !competes);
            if (!sides.Contains(Contest.New) && !competes)
            {
                return;
            }
        }

        float featherCells = FeatherShare * MathF.Sqrt(sides.Length);
        float[] toNew = NearestSites.Distances(sides, Contest.New, contest.Width);
        if (method != SeamMethod.Optimal || !sides.Contains(Contest.Either))
        {
            float reach = method == SeamMethod.Order ? featherCells : NearestSites.Far;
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
            float lean = 0.5f * Math.Min(1, toSeam / Math.Min(toSeam + (claimed ? toNew[i] : toOld[i]), featherCells));
            claims[i] = Quantise(claimed ? 0.5f + lean : 0.5f - lean);
        }
    }

    private static byte Quantise(float share) => (byte)((Math.Min(share, 1) * byte.MaxValue) + 0.5f);

    /// <summary>
    /// A scene that lies wholly inside a much larger one, or over what the image held before, is there to be seen: all but its
    /// rim is
    /// its own.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void KeepCore(Contest contest, byte[] sides, float[] toOld, float rimMax, bool isInset)
    {
        float deepest = 0;
        for (int i = 0; i < sides.Length; i++)
        {
            deepest = sides[i] >= Contest.New ? Math.Max(deepest, toOld[i]) : deepest;
        }

        float rim = Math.Min(rimMax, deepest / 4);
        for (int i = 0; i < sides.Length; i++)
        {
            if (sides[i] == Contest.Either && toOld[i] > rim && (isInset || contest.IsBackdrop[i]))
            {
                sides[i] = Contest.New;
            }
        }
    }
}
