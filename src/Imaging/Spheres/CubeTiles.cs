using TileEngine.Canvas;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing;
using TileEngine.Imaging.Rendering;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Spheres;

/// <summary>The tiles of a cube around an equirectangular snapshot, each warped from the level of its scale.</summary>
internal sealed class CubeTiles
{
    /// <summary>About the most that drawing a tile holds of the image: a warper's window, and two copies near a pole.</summary>
    public const long DrawingBytes = 12 << 20;

    /// <summary>Past this, a double no longer places a pixel well.</summary>
    public const int LevelMax = 32;

    /// <summary>Tiles are whole blocks of a JPEG, and between half of this and this on a side.</summary>
    private const int TileSideMax = 512, BlockSide = 8;

    /// <summary>The level of the cube that has the detail of the image's level 0.</summary>
    private readonly int baseLevel;
    private readonly int finestLevel;

    public CubeTiles(ImageSnapshot image)
    {
        (Image, finestLevel) = (image, image.FinestLevel);
        Sphere = SphereOf(image.Bounds, ImageProperties.Read(image.Properties)) ?? throw new TileEngineException(
            FailureKind.BadInput,
            $"the image '{image.Name}' is no sphere, so it has no cube faces; it needs photo sphere tags, a full turn from "
            + "mosaic --wrap, or twice the width of its height");

        // At this size the middle of a face has the pixels of the equator. Halving it evenly leaves no narrow last tile.
        double side = Math.Max(Sphere.Width, 2 * Sphere.Height) / Math.PI;
        baseLevel = 1 + (int)Math.Max(0, Math.Ceiling(Math.Log2(side / TileSideMax)));
        TileSide = BlockSide * (int)Math.Ceiling(Math.ScaleB(side, 1 - baseLevel) / BlockSide);
    }

    public ImageSnapshot Image { get; }

    /// <summary>All 360° by 180°, in the image's pixels of level 0.</summary>
    public PixelRect Sphere { get; }

    public int TileSide { get; }

    public PictureFormat UsualFormat => Image.Format.IsCategorical ? PictureFormat.Png : PictureFormat.Jpeg;

    /// <summary>The sphere that an image is known to be a part of, or else its canvas if that has a sphere's shape.</summary>
    public static PixelRect? SphereOf(PixelRect bounds, ImageProperties properties)
    {
        var panorama = Panorama.Of(properties, bounds);
        var canvas = panorama?.Canvas ?? bounds;
        bool isShapedSo = !canvas.IsEmpty && Math.Abs(canvas.Width - (2 * canvas.Height)) <= 1 && canvas.Contains(bounds);
        return panorama?.Sphere ?? (isShapedSo ? canvas : null);
    }

    /// <summary>The tiles of each face on one level.</summary>
    public static PixelRect TileRange(int level) => new(0, 0, 1L << (level - 1), 1L << (level - 1));

    /// <summary>How many levels it takes to show a level of the image.</summary>
    public int LevelsFor(int imageLevel)
    {
        Limits.CheckLevel(imageLevel);
        return baseLevel - imageLevel <= LevelMax
            ? Math.Max(1, baseLevel - imageLevel)
            : throw TileEngineException.Limit($"the cube faces of '{Image.Name}' go no finer than level {baseLevel - LevelMax}");
    }

    /// <summary>A tile's picture, from (0, 0), to be read in parts.</summary>
    public PixelSource Source(CubeTile tile, DisplayStyle style, ReadSettings? settings, Resampling? resampling)
    {
        var (bounds, level) = (Image.Bounds, Math.Max(finestLevel, baseLevel - tile.Level));
        var (scale, step) = (Math.ScaleB(1, -level), Math.ScaleB(4.0 / TileSide, -tile.Level));
        var toFace = new Affine((tile.X * TileSide * step) - 1, step, 0, (tile.Y * TileSide * step) - 1, 0, step);
        var toLevel = new Affine(bounds.X, Sphere.Width, 0, Sphere.Y, 0, Sphere.Height).Then(Affine.Scale(scale));
        double start = (double)(Sphere.X - bounds.X) / Sphere.Width;
        var source = style.Source(level, bounds.Coarser(level), settings);
        source = bounds.Width == Sphere.Width ? source.Wrapped() : source;
        bool mixes = !source.IsCategorical && resampling != Resampling.Nearest && level == baseLevel - tile.Level;
        source = mixes ? source.SmoothedAtPoles(Sphere.Y * scale, Sphere.Height * scale) : source;
        var warper = new Warper(source, ToSource, resampling ?? Resampling.Bilinear)
        {
            Limits = Box.Of(bounds).Through(Affine.Scale(scale)),
        };
        return source with
        {
            Area = new PixelRect(0, 0, TileSide, TileSide),
            Read = part => warper.Render(part) ?? source.Empty(part),
        };

        void ToSource(Span<double> x, Span<double> y)
        {
            toFace.Map(x, y);
            tile.Face.ToSphere(x, y);

            // A crop may lie across the join, so each turn is counted from the image's own left edge.
            foreach (ref double turn in x)
            {
                turn += start - Math.Floor(turn + start);
            }

            toLevel.Map(x, y);
        }
    }
}
