using TileEngine.Canvas.Planes;
using TileEngine.Wavelet.Textures;

namespace TileEngine.Canvas.Tree;

/// <summary>
/// Works out the band of detail that ink adds to one node. It depends only on the ink's source and the node's address.
/// </summary>
internal static class InkBands
{
    /// <summary>The inks that still have detail to add at or under a node, with clips that no longer matter taken off.</summary>
    public static Ink[] StillLive(Pyramid pyramid, Ink[] inks, TileAddress address)
    {
        var live = new List<Ink>();
        foreach (var ink in inks)
        {
            var source = ink.Source;
            if (source.Kind == InkKind.Brush && address.Level < BrushOf(pyramid, source).FinestLevel)
            {
                continue;
            }

            if (source.Clip.IsEmpty || pyramid.Shape.IsCutBy(source.Clip, address))
            {
                live.Add(ink);
            }
            else if (source.Kind != InkKind.Edge && Reaches(pyramid.Shape.Transform, source.Clip, address))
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
            if (TextureOf(source).TryRenderOffsets(WindowOf(pyramid, source, address.Level, window), phases))
            {
                return [new Plane(phases, TileAddress.Half)];
            }
        }

        return source.Kind == InkKind.Edge
            ? [transform.DetailsOf(inside, Plane.One)]
            : Values(pyramid, source, address.Level, window).Map(field => transform.DetailsOf(field, inside));
    }

    /// <summary>A texture's or a brush's samples: one plane for all bands, or one for each.</summary>
    public static Plane[] Values(Pyramid pyramid, InkSource source, int level, PixelRect window)
    {
        if (source.Kind == InkKind.Brush)
        {
            return BrushValues(pyramid, BrushOf(pyramid, source), level, window);
        }

        double[] values = Plane.Allocate<double>((int)window.Area);
        TextureOf(source).Render(WindowOf(pyramid, source, level, window), values);
        return [new Plane(values, (int)window.Width)];
    }

    private static Texture TextureOf(InkSource source) => Texture.Find(source.Texture) ?? throw new TileEngineException(
        FailureKind.NewerFormat,
        $"the image holds ink of the texture '{source.Texture}', which this TileEngine does not know; upgrade it");

    private static TextureWindow WindowOf(Pyramid pyramid, InkSource source, int level, PixelRect window) => new(
        pyramid.Shape.Transform.Lattice, source.BaseLevel, source.Seed, level, window.X, window.Y, (int)window.Width,
        (int)window.Height);

    private static bool Reaches(Transform transform, PixelRect clip, TileAddress address) =>
        clip.Coarser(address.Level).Intersects(transform.FieldWindow(address).Inflate(transform.Spread));

    private static Brush BrushOf(Pyramid pyramid, InkSource source) => source.Seed >= 1 && source.Seed <= pyramid.Brushes.Count
        ? pyramid.Brushes[(int)source.Seed - 1]
        : throw new TileEngineException(FailureKind.Damaged, $"the image holds ink of brush {source.Seed}, but no such brush");

    private static Plane[] BrushValues(Pyramid pyramid, Brush brush, int level, PixelRect window)
    {
        var own = pyramid with { Shape = brush.Shape };
        long width = brush.Width << (brush.BaseLevel - level), height = brush.Height << (brush.BaseLevel - level);
        var periods = PixelRect.FromEdges(
            FloorDivide(window.X, width), FloorDivide(window.Y, height), FloorDivide(window.Right - 1, width) + 1,
            FloorDivide(window.Bottom - 1, height) + 1);
        var parts = new List<(Plane[], PixelRect)>();
        foreach (var (x, y) in periods.Cells())
        {
            var part = new PixelRect(x * width, y * height, width, height).Intersect(window);
            parts.Add((own.Window(level, part.Offset(-x * width, -y * height)).Planes[..^1], part));
        }

        return PlaneMath.Assemble(window, brush.Shape.Format.Bands, parts);
    }

    private static long FloorDivide(long value, long divisor) => (value / divisor) - (value % divisor < 0 ? 1 : 0);
}
