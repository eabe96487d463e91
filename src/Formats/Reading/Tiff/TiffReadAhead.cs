using System.Numerics;
using TileEngine.Formats.Reading.Remote;

namespace TileEngine.Formats.Reading.Tiff;

/// <summary>
/// Asks for a remote TIFF's tiles or strips in groups. Jobs go through an image in Z order, so a group is an aligned square. Each
/// of its rows lies in one piece in a COG, and so becomes one request.
/// </summary>
internal static class TiffReadAhead
{
    private const int SegmentsMax = 4096;

    /// <summary>Call it before the segment at a block's corner is read.</summary>
    public static void Around(PixelRect block, TiffLayout layout, int plane, RemoteFile file)
    {
        var (offset, count) = layout.Locate(layout.SegmentAt(plane, block.X, block.Y));
        if (count <= 0 || file.Knows(offset, count))
        {
            return;
        }

        var group = GroupOf(block, layout, file).Intersect(file.Window ?? new PixelRect(0, 0, layout.Width, layout.Height));
        var ranges = new List<(long, long)>();
        for (long y = group.Y - (group.Y % layout.SegmentHeight); y < group.Bottom; y += layout.SegmentHeight)
        {
            long first = layout.SegmentAt(plane, group.X, y), across = layout.SegmentAt(plane, group.Right - 1, y) - first + 1;
            long[] offsets = new long[across], counts = new long[across];
            layout.Locate(first, offsets, counts);
            ranges.AddRange(offsets.Zip(counts));
        }

        file.ReadAhead(ranges);
    }

    private static PixelRect GroupOf(PixelRect block, TiffLayout layout, RemoteFile file)
    {
        double pixels = (double)layout.Width * layout.Height, segmentPixels = (double)layout.SegmentWidth * layout.SegmentHeight;
        double segments = Math.Clamp(file.AheadBytes * pixels / segmentPixels / file.Length, 1, SegmentsMax);
        int side = 1 << BitOperations.Log2((uint)(layout.IsTiled ? Math.Sqrt(segments) : segments));
        long width = (long)layout.SegmentWidth * side, height = (long)layout.SegmentHeight * side;
        return new PixelRect(block.X - (block.X % width), block.Y - (block.Y % height), width, height)
            .Intersect(new PixelRect(0, 0, layout.Width, layout.Height));
    }
}
