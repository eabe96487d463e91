using TileEngine.Canvas.Coats;
using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Reading;
using TileEngine.Canvas.Tree;

namespace TileEngine.Canvas;

/// <summary>A rectangle of one level of a stored image, to composite or to paint with.</summary>
public sealed record ImageRegion(ImageSnapshot Image, int Level, PixelRect Area)
{
    /// <summary>The most levels below <see cref="Level"/> whose detail is taken along; by default all.</summary>
    public int? Depth { get; init; }

    /// <summary>All of an image, at level 0.</summary>
    public static ImageRegion Whole(ImageSnapshot image) => new(image, 0, image.Bounds);

    /// <summary>Refuses a region that cannot serve an image with this many bands.</summary>
    internal void Check(int bands)
    {
        if (!Area.IsAddressable || !Area.Intersects(Image.BoundsAt(Level)))
        {
            throw TileEngineException.Invalid(
                $"the region {Area} lies outside image '{Image.Name}', which is {Image.BoundsAt(Level)} at level {Level}");
        }

        if (Depth < 0)
        {
            throw TileEngineException.Invalid($"a region's depth must be 0 or more, not {Depth}");
        }

        if (Image.Format.Bands != bands && Image.Format.Bands != 1)
        {
            throw new TileEngineException(
                FailureKind.BadInput, $"image '{Image.Name}' has {Image.Format.Bands} bands, and the image to paint has {bands}");
        }
    }

    /// <summary>The pixels of a window that many levels finer, empty outside the region. One band serves for all.</summary>
    internal PixelPlanes Read(PixelRect window, int finer, int bands)
    {
        var part = window.Intersect(Area.Coarser(-finer));
        if (part.IsEmpty)
        {
            return PixelPlanes.Empty(bands);
        }

        var view = Image.Read(image => Surface.Read(image, Level - finer, part));
        var own = PixelPlanes.Assemble(window, Image.Format.Bands, [(view.Pixels with { Planes = view.Normalised() }, part)]);
        if (own.Bands == bands)
        {
            return own;
        }

        var samples = own.Samples is [var grey] ? Plane.Repeat(grey, bands) : null;
        return new PixelPlanes(bands, [.. Plane.Repeat(own.Planes[0], bands), own.Planes[1]], samples);
    }

    /// <summary>
    /// Whether the next level may show more than the squares of a window, which is that many levels finer. Ink and splines have
    /// no finest level, so they count down to level 0.
    /// </summary>
    internal bool HasDetailBeneath(PixelRect window, int finer) => Image.Read(image =>
    {
        int level = Level - finer;
        var tiles = window.Intersect(Area.Coarser(-finer)).Intersect(Image.BoundsAt(level)).Tiles().Cells();
        return tiles.Select(cell => new TileAddress(level, cell.X, cell.Y)).Any(tile =>
            image.Trees.Any(tree => NodeTag.Of(tree.SlotAt(tile)).FinestDetail < level) || (level > 0 && !IsPlain(image, tile)));
    });

    private static bool IsPlain(Pyramid image, TileAddress tile) =>
        image.Shape.Format.Basis == Basis.Haar && tile.Level <= image.Shape.Top && new CoatTree(image).NodeAt(tile).IsBare
        && image.NodeAt(tile) is { Tag.HasChildren: false, Pending.Inks.Length: 0 };
}
