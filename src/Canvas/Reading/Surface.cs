using TileEngine.Canvas.Coats;
using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;

namespace TileEngine.Canvas.Reading;

/// <summary>What an image shows on a whole level: its ground, under its coats.</summary>
internal static class Surface
{
    private const int StripRows = 32;

    public static PlaneSet Read(Pyramid image, int level, PixelRect area) =>
        Shown(image, level, area, Window(image, level, area));

    /// <summary>Reads a tile of the top level or under it for one use, keeping as little of it as can be.</summary>
    public static Raster ReadTile(Pyramid image, TileAddress address, SampleType type, IReadOnlyList<int> bands, bool isLastUse)
    {
        var tree = image.HasCoats ? new CoatTree(image) : null;
        var coats = tree?.Over(address) ?? [];
        bool asBytes = type == SampleType.UInt8 && coats is [], isHidden = Array.Exists(coats, coat => coat.Hides(address));
        return PlaneScope.Run(() => isHidden ? Finish(PixelPlanes.Empty(image.Shape.Bands))
            : image.Shape.Format.Basis == Basis.Haar ? image.Borrow(address, node => Finish(node.Pixels), asBytes, isLastUse)
            : Finish(GroundAt(image, address)));

        Raster Finish(PixelPlanes ground)
        {
            // Ink and samples' stand-ins are worked out for a tile as a whole.
            if (coats is [] || image.Shape.Format.KeepsSamples || Array.Exists(coats, coat => coat is Coat { HasInk: true }))
            {
                return Part(ground, address.Pixels);
            }

            // A coat makes a dozen planes on the way. Those of a strip stay in the processor's cache.
            var raster = new Raster(PixelRect.TileSize, PixelRect.TileSize, bands.Count, type);
            for (int top = 0; top < PixelRect.TileSize; top += StripRows)
            {
                using var strip = PlaneScope.Run(() => Part(ground, address.Pixels.Offset(0, top) with { Height = StripRows }));
                raster.Paste(strip, 0, top);
            }

            return raster;
        }

        Raster Part(PixelPlanes ground, PixelRect part) =>
            Shown(image, address.Level, part, tree?.Apply(coats, address, () => ground, part) ?? ground).ToRaster(type, bands);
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
