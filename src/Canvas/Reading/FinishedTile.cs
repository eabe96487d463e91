using System.IO.Hashing;
using System.Runtime.InteropServices;
using TileEngine.Canvas.Tree;

namespace TileEngine.Canvas.Reading;

/// <summary>
/// A tile as reads return it, cached for reads that take only a part, since their neighbours will want the rest. No form is
/// smaller.
/// </summary>
internal sealed class FinishedTile(Raster pixels) : Lent, ICachedNode
{
    public Raster Pixels => pixels;

    public long Bytes { get; } = pixels.PooledBytes;

    /// <summary>Whether the cache holds enough such tiles for a window and its neighbours.</summary>
    public static bool IsWorthCaching(Pyramid image, SampleType type, int bands) =>
        8L * PixelRect.TileSize * PixelRect.TileSize * bands * type.Size() <= image.Cache.LeafBytesMax;

    /// <summary>The caller disposes of it.</summary>
    public static FinishedTile Of(Pyramid image, TileAddress address, SampleType type, IReadOnlyList<int> bands)
    {
        int[] kind = [(int)type, .. bands];
        var state = new Guid(XxHash128.Hash([.. image.Id.ToByteArray(), .. MemoryMarshal.AsBytes(kind.AsSpan())]));

        // No pyramid has a negative number.
        var key = new NodeKey(state, -1, address);
        if (!image.Cache.TryGet<FinishedTile>(key, out var tile) || !tile.TryHold())
        {
            tile = new FinishedTile(Surface.ReadTile(image, address, type, bands, isLastUse: false));
            tile.TryHold();
            image.Cache.Add(key, tile, isParent: false);
        }

        return tile;
    }

    protected override void GiveBack() => pixels.Dispose();
}
