using TileEngine.Mosaic.Solvers;

namespace TileEngine.Mosaic.Seams;

/// <summary>A seam that was cut between cells, with what is needed to refine it.</summary>
/// <param name="Disagreement">That it was cut by.</param>
/// <param name="Distances">From each cell to the seam, in cells; infinite for a cell that must stay with its side.</param>
internal sealed record CoarseSeam(Disagreement Disagreement, float[] Distances);

/// <summary>Settles a contest: sets the new layer's claim on each cell.</summary>
internal sealed class SeamFinder(Contest contest, SeamMethod method)
{
    /// <summary>How far in from its outline, in cells, a scene that is set into others may give way to them.</summary>
    private const float RimCells = 8;

    /// <summary>How far from a seam a feather reaches at most, as a share of the scene's side.</summary>
    private const float FeatherShare = 1 / 8f;

    /// <summary>The room that a seam has around a cloud, as a share of the scene's side.</summary>
    private const float CloudMarginShare = 1 / 12f;

    /// <summary>How far parallax is expected to move things, as a share of the scene's side.</summary>
    private const float ParallaxShare = 1 / 24f;

    private readonly byte[] sides = contest.Sides();
    private readonly List<int> core = [];

    /// <summary>If so, a scene that is set into others gives up nothing for a better seam.</summary>
    public bool KeepsRim { get; init; }

    /// <summary>As <see cref="CloudRule.Find"/>; null to show clouds like anything else.</summary>
    public Func<Contest, Disagreement, float[]>? FindClouds { get; init; }

    private float Side => MathF.Sqrt(sides.Length);

    /// <summary>Returns null unless a cut decided it.</summary>
    public CoarseSeam? Settle(Span<byte> claims)
    {
        claims.Fill(byte.MaxValue);

        // Scenes of like size compete for every cell, even when one hides the other: each may have clouds that the other lacks.
        bool overlaps = sides.Contains(Contest.Either);
        float[]? toCloud = method == SeamMethod.Optimal && overlaps ? DistancesToCloudOverStored() : null;
        bool competes = method == SeamMethod.Optimal && overlaps && (contest.IsEvenMatch || toCloud is not null);
        if ((!sides.Contains(Contest.Old) && !competes) || (method == SeamMethod.Order && !overlaps))
        {
            return null;
        }

        float[] toOld = DistancesTo(Contest.Old);
        if (method != SeamMethod.Order)
        {
            KeepCore(toOld, toCloud, isInset: !sides.Contains(Contest.New) && !competes);
            if (!sides.Contains(Contest.New) && !competes)
            {
                return null;
            }
        }

        float[] toNew = DistancesTo(Contest.New);
        if (method == SeamMethod.Optimal && sides.Contains(Contest.Either))
        {
            return Cut(toOld, toNew, claims);
        }

        float reach = method == SeamMethod.Order ? FeatherShare * Side : NearestSites.Far;
        for (int i = 0; i < claims.Length; i++)
        {
            claims[i] = Quantise(toOld[i] / Math.Min(toOld[i] + toNew[i], reach));
        }

        return null;
    }

    private static byte Quantise(float share) => (byte)((Math.Min(share, 1) * byte.MaxValue) + 0.5f);

    private float[] DistancesTo(byte side) =>
        contest.Turn?.Ring?.Distances(sides, side) ?? NearestSites.Distances(sides, side, contest.Width);

    /// <summary>
    /// A seam must leave one edge of a full turn where it enters the other. A first cut, with the join in the middle, decides
    /// where that is, and the cells on both sides of the join are held to it.
    /// </summary>
    private void PinJoin(Ring ring, float[] sizes, float[] strays, float[]? clouds)
    {
        var open = ring.Join(sides.Length)
            .Where(pair => sides[pair.First] == Contest.Either || sides[pair.Last] == Contest.Either).ToList();
        if (open.Count == 0)
        {
            return;
        }

        byte[] turned = ring.Turned(sides);
        float[]? turnedClouds = clouds is null ? null : ring.Turned(clouds);
        new SeamCut(contest.Width, ring.Turned(sizes), ring.Turned(strays)) { Clouds = turnedClouds }.Divide(turned);
        byte[] decided = ring.TurnedBack(turned);
        foreach (var (first, last) in open)
        {
            bool areBothOpen = sides[first] == sides[last];
            (sides[first], sides[last]) = (decided[first], decided[areBothOpen ? first : last]);
            core.AddRange([first, last]);
        }
    }

    private CoarseSeam Cut(float[] toOld, float[] toNew, Span<byte> claims)
    {
        var disagreement = new Disagreement(contest, sides);
        float[]? clouds = FindClouds?.Invoke(contest, disagreement);
        float[] strays = new float[sides.Length], signs = disagreement.Signs;
        foreach (int i in disagreement.Shared)
        {
            strays[i] = (toOld[i] - toNew[i]) / (toOld[i] + toNew[i]);

            // One side's cloud beside the other's is no parallax, and the seam belongs between them.
            signs[i] = clouds is null || clouds[i] == 0 ? signs[i] : 0;
        }

        Parallax.Bridge(signs, contest.Width, ParallaxShare * Side, disagreement.Sizes);
        if (contest.Turn?.Ring is { } ring)
        {
            PinJoin(ring, disagreement.Sizes, strays, clouds);
        }

        new SeamCut(contest.Width, disagreement.Sizes, strays) { Clouds = clouds }.Divide(sides);

        float[] toYielded = DistancesTo(Contest.Old);
        float[] toClaimed = DistancesTo(Contest.New);
        var distances = new float[sides.Length];
        for (int i = 0; i < claims.Length; i++)
        {
            // Half on the seam, and whole or nothing where the overlap or the feather's reach ends.
            bool claimed = toClaimed[i] < toYielded[i];
            float toSeam = Math.Max(0.5f, Math.Abs(toClaimed[i] - toYielded[i]) - 0.5f);
            float lean = 0.5f * Math.Min(1, toSeam / Math.Min(toSeam + (claimed ? toNew[i] : toOld[i]), FeatherShare * Side));
            claims[i] = Quantise(claimed ? 0.5f + lean : 0.5f - lean);
            distances[i] = contest.IsShared(i) && (clouds is null || clouds[i] == 0) ? toSeam : float.PositiveInfinity;
        }

        core.ForEach(i => distances[i] = float.PositiveInfinity);
        return new CoarseSeam(disagreement, distances);
    }

    /// <summary>From each cell to the nearest where the layer would lay cloud on stored pixels; null for none.</summary>
    private float[]? DistancesToCloudOverStored()
    {
        if (FindClouds is null || !contest.MeetsStored)
        {
            return null;
        }

        float[] clouds = FindClouds(contest, new Disagreement(contest, sides));
        byte[] marked = [.. clouds.Select((cloud, i) => cloud > 0 && contest.IsBackdrop(i) ? (byte)1 : (byte)0)];
        return marked.Contains((byte)1) ? NearestSites.Distances(marked, 1, contest.Width) : null;
    }

    /// <summary>
    /// A scene that lies wholly inside a much larger one, or over what the image held before, is there to be seen. All but
    /// its rim and the surroundings of its clouds is its own.
    /// </summary>
    private void KeepCore(float[] toOld, float[]? toCloud, bool isInset)
    {
        float deepest = 0;
        for (int i = 0; i < sides.Length; i++)
        {
            deepest = sides[i] >= Contest.New ? Math.Max(deepest, toOld[i]) : deepest;
        }

        float rim = Math.Min(KeepsRim ? 0 : RimCells, deepest / 4);
        for (int i = 0; i < sides.Length; i++)
        {
            bool isInside = toOld[i] > rim && (toCloud is null || toCloud[i] > CloudMarginShare * Side);
            if (sides[i] == Contest.Either && isInside && (isInset || contest.IsBackdrop(i)))
            {
                sides[i] = Contest.New;
                core.Add(i);
            }
        }
    }
}
