using TileEngine.Canvas.Tree;

namespace TileEngine.Canvas.Reading;

/// <summary>The finest level with stored detail at each place, from the index alone.</summary>
internal static class DetailMap
{
    /// <summary>Nodes no wider than 2 to this power, in pixels of the map, are not looked into.</summary>
    private const int CellBits = 2;

    public static Raster Read(Pyramid image, int level, PixelRect area)
    {
        var map = Raster.Transparent((int)area.Width, (int)area.Height, 1, SampleType.Int8);
        var shown = area.Intersect(image.Shape.Bounds.Coarser(level));
        foreach (var tree in image.Trees)
        {
            foreach (var (address, _) in tree.NodesAt(tree.Shape.Top))
            {
                Visit(tree, address);
            }
        }

        return map;

        void Visit(Pyramid tree, TileAddress address)
        {
            var part = address.Pixels.Coarser(level - address.Level).Intersect(shown);
            if (part.IsEmpty || tree.SlotAt(address) is not { IsEmpty: false } slot
                || NodeTag.Of(slot) is not { FinestDetail: < NodeTag.NoDetail } tag)
            {
                return;
            }

            bool isSmall = address.Level + 8 - level <= CellBits;
            if (isSmall || !slot.Primary.IsEmpty)
            {
                Mark(map, part.Offset(-area.X, -area.Y), (sbyte)(isSmall ? tag.FinestDetail : address.Level));
            }

            for (int quarter = 0; quarter < 4 && !isSmall && tag.HasChildren; quarter++)
            {
                Visit(tree, address.Child(quarter));
            }
        }
    }

    private static void Mark(Raster map, PixelRect part, sbyte level)
    {
        var levels = map.Samples<sbyte>();
        var coverage = map.Coverage;
        for (long y = part.Y; y < part.Bottom; y++)
        {
            for (int at = (int)((y * map.Width) + part.X), end = at + (int)part.Width; at < end; at++)
            {
                (levels[at], coverage[at]) = (coverage[at] == 0 ? level : Math.Min(levels[at], level), 1);
            }
        }
    }
}
