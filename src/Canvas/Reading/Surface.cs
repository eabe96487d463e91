using TileEngine.Canvas.Coats;
using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;

namespace TileEngine.Canvas.Reading;

/// <summary>What an image shows on a whole level: its ground, under its coats.</summary>
internal static class Surface
{
    public static PlaneSet Read(Pyramid image, int level, PixelRect area) =>
        Shown(image, level, area, Window(image, level, area));

    /// <summary>
    /// Whether the pixels are exactly one node's tile, as they are for nearly all of an export and of tile serving.
    /// </summary>
    public static bool IsTile(Pyramid image, int level, PixelRect area) =>
        level <= image.Shape.Top && area == PixelRect.OfTile(area.X >> 8, area.Y >> 8);

    /// <summary>Reads a tile for one use, keeping as little of it as can be.</summary>
    public static Raster ReadTile(Pyramid image, int level, PixelRect area, SampleType type, IReadOnlyList<int> bands)
    {
        var address = new TileAddress(level, area.X >> 8, area.Y >> 8);
        var tree = image.HasCoats ? new CoatTree(image) : null;
        var coats = tree?.Over(address) ?? [];
        return image.Shape.Format.Basis == Basis.Haar && !Array.Exists(coats, coat => coat.Hides(address))
            ? image.Borrow(address, node => Finish(() => node.Pixels), asBytes: type == SampleType.UInt8 && coats is [])
            : Finish(() => GroundAt(image, address));

        Raster Finish(Func<PixelPlanes> ground) =>
            Shown(image, level, area, tree?.Apply(coats, address, ground) ?? ground()).ToRaster(type, bands);
    }

    public static PixelPlanes Window(Pyramid image, int level, PixelRect window)
    {
        var needed = window.Intersect(image.Shape.Bounds.Coarser(level));
        if (!image.HasCoats && image.Shape.Format.Basis == Basis.Haar)
        {
            return image.Window(level, window);
        }

        if (level > image.Shape.Top && image.HasCoats && !needed.IsEmpty)
        {
            var halved = image.Halved(Window(image, level - 1, needed.Coarser(-1)), Transform.Haar);
            return PixelPlanes.Assemble(window, image.Shape.Bands, [(halved, needed)]);
        }

        return Collect(image, level, window, address => TileAt(image, address));
    }

    /// <summary>A window from the tiles that it touches within the bounds.</summary>
    public static PixelPlanes Collect(Pyramid image, int level, PixelRect window, Func<TileAddress, PixelPlanes> read)
    {
        var tiles = window.Intersect(image.Shape.Bounds.Coarser(level)).Tiles().Cells()
            .Select(cell => new TileAddress(level, cell.X, cell.Y));
        return PixelPlanes.Assemble(window, image.Shape.Bands, [.. tiles.Select(address => (read(address), address.Pixels))]);
    }

    public static PixelPlanes TileAt(Pyramid image, TileAddress address)
    {
        var tree = new CoatTree(image);
        if (tree.NodeAt(address).IsBare)
        {
            return GroundAt(image, address);
        }

        // Windows that overlap ask for the same tile several times. No pyramid has a negative number.
        var key = new NodeKey(image.Id, -CoatTree.Number, address);
        if (!image.Cache.TryGet<Node>(key, out var shown))
        {
            shown = Node.PlainParent(tree.Apply(tree.Over(address), address, () => GroundAt(image, address)));
            image.Cache.Add(key, shown, isParent: false);
        }

        return shown.Pixels;
    }

    /// <summary>What lies under the coats. A B-spline image has nothing there, unless it dates from format 1.</summary>
    public static PixelPlanes GroundAt(Pyramid image, TileAddress address) =>
        image.Shape.Format.Basis == Basis.Haar ? image.NodeAt(address).Pixels
        : image.Ground is { } ground ? SplineGround.Read(ground, address.Level, address.Pixels)
        : PixelPlanes.Empty(image.Shape.Bands);

    public static PlaneSet Shown(Pyramid image, int level, PixelRect area, PixelPlanes pixels) =>
        new((int)area.Width, (int)area.Height, pixels, Transform.Haar.Inside(image.Shape.Bounds, level, area));
}
