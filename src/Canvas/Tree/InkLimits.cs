using TileEngine.Canvas.Planes;

namespace TileEngine.Canvas.Tree;

/// <summary>Bounds the inks of one node. Only painting more ink is ever refused for them.</summary>
internal static class InkLimits
{
    /// <summary>The most textures and brushes that painting may bring together in one tile.</summary>
    public const int PaintedMax = 32;

    /// <summary>Coarser ink may come down to join them. Past this many, the oldest adds no more finer detail.</summary>
    public const int KeptMax = 64;

    public const int EdgesMax = 64;

    public static void RequireRoom(IEnumerable<InkSource> sources, TileAddress address)
    {
        var painted = sources.Where(source => source.Kind != InkKind.Edge);
        if (painted.DistinctBy(source => source with { Clip = default }).Count() > PaintedMax)
        {
            throw TileEngineException.Limit(
                $"more than {PaintedMax} texture instances would be live in one page, around {address}; " +
                "reuse a texture's seed and level, or cover old ink with opaque paint");
        }
    }

    /// <summary>A node's pending inks, oldest first, within the limits. The oldest edge hands its paint to the next.</summary>
    public static Ink[] Fit(Ink[] inks, TileAddress address)
    {
        if (inks.Length <= Math.Min(KeptMax, EdgesMax))
        {
            return inks;
        }

        List<Ink> edges = [.. inks.Where(ink => ink.Source.Kind == InkKind.Edge)];
        for (; edges.Count > EdgesMax; edges.RemoveAt(0))
        {
            var share = ShareWithin(edges[0].Source.Clip, edges[1].Source.Clip, address.Level + 1, address.ParentPixels);
            var sum = edges[0].Amplitude.Pairwise(edges[1].Amplitude, (older, next) => PlaneMath.MultiplyAdd(older, share, next));
            edges[1] = edges[1] with { Amplitude = sum };
        }

        return [.. edges, .. inks.Where(ink => ink.Source.Kind != InkKind.Edge).TakeLast(KeptMax)];
    }

    /// <summary>For each pixel, how much of what lies inside one rectangle of level 0 is inside a smaller one.</summary>
    public static Plane ShareWithin(PixelRect smaller, PixelRect larger, int level, PixelRect window) => PlaneMath.Combine(
        Transform.Haar.Inside(smaller, level, window), Transform.Haar.Inside(larger, level, window),
        (part, whole) => whole > 0 ? part / whole : 0);
}
