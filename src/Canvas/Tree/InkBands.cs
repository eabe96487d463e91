using TileEngine.Canvas.Planes;

namespace TileEngine.Canvas.Tree;

/// <summary>Works out the band of detail that pending ink adds to one node of the ground.</summary>
internal static class InkBands
{
    /// <summary>The inks that still have detail to add at or under a node, with their clips cut to what matters there.</summary>
    public static Ink[] StillLive(Pyramid pyramid, Ink[] inks, TileAddress address)
    {
        var (shape, live) = (pyramid.Shape, new List<Ink>());
        bool isHaar = shape.Format.Basis == Basis.Haar;
        foreach (var ink in inks)
        {
            var (source, clip) = (ink.Source, ink.Source.Clip);
            if (source.Kind == InkKind.Brush && address.Level < InkValues.BrushOf(pyramid, source).FinestLevel)
            {
                continue;
            }

            // An edge has no detail below level 0, but it confines a texture on every level.
            bool mayBeCut = address.Level >= 0 || (isHaar && source.Kind != InkKind.Edge);
            if (clip.IsEmpty || (mayBeCut && shape.IsCutBy(clip, address)))
            {
                clip = isHaar ? clip.Intersect(address.Pixels.Coarser(-address.Level)) : clip;
                live.Add(ink with { Source = source with { Clip = clip } });
            }
            else if (source.Kind != InkKind.Edge && Reaches(shape.Transform, clip, address))
            {
                live.Add(ink with { Source = source with { Clip = default } });
            }
        }

        return Pending.Merge(live);
    }

    /// <summary>One plane of details for all bands, or one for each.</summary>
    public static Plane[] Details(Pyramid pyramid, InkSource source, TileAddress address)
    {
        var transform = pyramid.Shape.Transform;
        var window = transform.FieldWindow(address);
        var inside = source.Clip.IsEmpty ? Plane.One : transform.Inside(source.Clip, address.Level, window);
        if (source.Kind == InkKind.Texture && transform is HaarTransform && inside.Is(1))
        {
            double[] phases = Plane.Allocate<double>((int)window.Area);
            if (InkValues.TextureOf(source).TryRenderOffsets(InkValues.WindowOf(source, address.Level, window), phases))
            {
                return [new Plane(phases, TileAddress.Half)];
            }
        }

        return source.Kind == InkKind.Edge
            ? [transform.DetailsOf(inside, Plane.One)]
            : InkValues.Of(pyramid, source, address.Level, window, transform.Lattice)
                .Map(field => transform.DetailsOf(field, inside));
    }

    private static bool Reaches(Transform transform, PixelRect clip, TileAddress address) =>
        clip.Coarser(address.Level).Intersects(transform.FieldWindow(address).Inflate(transform.Spread));
}
