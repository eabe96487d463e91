using TileEngine.Canvas.Planes;
using TileEngine.Wavelet.Lifting;
using TileEngine.Wavelet.Textures;

namespace TileEngine.Canvas.Tree;

/// <summary>How an ink looks on a level. That depends only on the ink's source and on the place.</summary>
internal static class InkValues
{
    /// <summary>False if the paint's own squares say everything, so that the ground need keep no ink.</summary>
    public static bool Refines(InkSource source) => source.Kind != InkKind.Texture || TextureOf(source).Refines;

    /// <summary>One plane for all bands, or one for each.</summary>
    /// <param name="image">Holds the brushes.</param>
    /// <param name="source">The ink.</param>
    /// <param name="level">Its own level or a finer one.</param>
    /// <param name="window">The pixels wanted.</param>
    /// <param name="lattice">Where a texture is sampled; by default it gives the mean over each pixel.</param>
    public static Plane[] Of(Pyramid image, InkSource source, int level, PixelRect window, Lattice? lattice = null)
    {
        if (source.Kind == InkKind.Texture)
        {
            double[] values = Plane.Allocate<double>((int)window.Area);
            TextureOf(source).Render(WindowOf(source, level, window, lattice), values);
            return [new Plane(values, (int)window.Width)];
        }

        var brush = BrushOf(image, source);
        if (source.Kind == InkKind.Synthesis)
        {
            return new Synthesis(image, brush, source.Texture).Render(level, window);
        }

        int degree = image.Shape.Transform.Lattice.Scheme.Degree;
        if (level >= brush.FinestLevel || degree == 0 || brush.Shape.Format.Basis != Basis.Haar)
        {
            return Tiled(image, brush, level, window);
        }

        var magnification = new Magnification(degree, brush.FinestLevel - level, window);
        return Tiled(image, brush, brush.FinestLevel, magnification.Input).Map(magnification.Apply);
    }

    public static Texture TextureOf(InkSource source) => Texture.Find(source.Texture) ?? throw new TileEngineException(
        FailureKind.NewerFormat,
        $"the image holds ink of the texture '{source.Texture}', which this TileEngine does not know; upgrade it");

    public static TextureWindow WindowOf(InkSource source, int level, PixelRect window, Lattice? lattice = null) => new(
        lattice ?? Transform.Haar.Lattice, source.BaseLevel, source.Seed, level, window.X, window.Y, (int)window.Width,
        (int)window.Height);

    public static Brush BrushOf(Pyramid image, InkSource source) => source.Seed >= 1 && source.Seed <= image.Brushes.Count
        ? image.Brushes[(int)source.Seed - 1]
        : throw new TileEngineException(FailureKind.Damaged, $"the image holds ink of brush {source.Seed}, but no such brush");

    public static long FloorDivide(long value, long divisor) => (value / divisor) - (value % divisor < 0 ? 1 : 0);

    /// <summary>The squares of some size that a window touches.</summary>
    public static PixelRect CellsOf(PixelRect window, long width, long height) => PixelRect.FromEdges(
        FloorDivide(window.X, width), FloorDivide(window.Y, height), FloorDivide(window.Right - 1, width) + 1,
        FloorDivide(window.Bottom - 1, height) + 1);

    private static Plane[] Tiled(Pyramid image, Brush brush, int level, PixelRect window)
    {
        if (level < brush.FinestLevel && brush.Shape.Format.Basis == Basis.Haar)
        {
            var squares = new Magnification(0, brush.FinestLevel - level, window);
            return Tiled(image, brush, brush.FinestLevel, squares.Input).Map(squares.Apply);
        }

        long width = brush.Width << (brush.BaseLevel - level), height = brush.Height << (brush.BaseLevel - level);
        var parts = new List<(Plane[], PixelRect)>();
        foreach (var (x, y) in CellsOf(window, width, height).Cells())
        {
            var part = new PixelRect(x * width, y * height, width, height).Intersect(window);
            parts.Add((brush.Read(image, level, part.Offset(-x * width, -y * height)), part));
        }

        return PlaneMath.Assemble(window, brush.Shape.Format.Bands, parts);
    }
}
