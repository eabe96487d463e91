using System.IO.Hashing;
using System.Numerics;
using System.Runtime.InteropServices;
using TileEngine.Canvas;
using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Reading;
using TileEngine.Canvas.Tree;
using TileEngine.Storage;
using Plane = TileEngine.Canvas.Planes.Plane;

namespace TileEngine.Serving.Caching;

/// <summary>
/// Reads scattered tiles of opaque 8-bit pixels. A tile is its page plus a quarter of its parent, and the engine's cache holds
/// too few parents for clients all over a large image, so each tile would decode three or four pages. Kept as bytes, and on
/// disk too, a quarter is decoded once. Whatever has paint pending over it, or partial coverage, is left to the engine.
/// </summary>
internal sealed class PlainTiles(ByteCache cache)
{
    private const int Half = TileAddress.Half, BandBytes = Half * Half, BandsMax = 4;

    /// <summary>Stands for a quarter that is not plain, so that this is found out only once.</summary>
    private static readonly byte[] NotPlain = [0];

    /// <summary>Exactly what the snapshot would give, or null if it must be asked.</summary>
    public Raster? TryRead(ImageSnapshot snapshot, int level, PixelRect area) =>
        snapshot.Format is not { Type: SampleType.UInt8, Bands: <= BandsMax } ? null : snapshot.Read(image =>
        {
            if (!LevelView.IsStoredTile(image, level, area) || !snapshot.Bounds.Contains(area.Coarser(-level))
                || Tile(image, new TileAddress(level, area.X >> 8, area.Y >> 8)) is not { } tile)
            {
                return null;
            }

            var raster = new PlaneSet(PixelRect.TileSize, PixelRect.TileSize, tile, Plane.One).ToRaster(SampleType.UInt8);
            Plane.Recycle(tile);
            return raster;
        });

    private static UInt128 KeyOf(Pyramid image, TileAddress address)
    {
        Span<long> parts = [0, 0, 'Q', address.Level, address.X, address.Y];
        image.Id.TryWriteBytes(MemoryMarshal.AsBytes(parts));
        return XxHash128.HashToUInt128(MemoryMarshal.AsBytes(parts));
    }

    private static byte[] Pack(Plane[] quarter)
    {
        if (!quarter[^1].Is(1) || !quarter[..^1].All(plane => plane.FitsShort && plane.Range() is ( >= 0, <= byte.MaxValue)))
        {
            return NotPlain;
        }

        byte[] bytes = GC.AllocateUninitializedArray<byte>((quarter.Length - 1) * BandBytes);
        for (int band = 0; band < quarter.Length - 1; band++)
        {
            var from = MemoryMarshal.Cast<short, Vector<ushort>>(quarter[band].As<short>(BandBytes).AsSpan());
            var to = MemoryMarshal.Cast<byte, Vector<byte>>(bytes.AsSpan(band * BandBytes, BandBytes));
            for (int i = 0; i < to.Length; i++)
            {
                to[i] = Vector.Narrow(from[2 * i], from[(2 * i) + 1]);
            }
        }

        return bytes;
    }

    private static Plane[] Unpack(byte[] bytes)
    {
        var quarter = Plane.Repeat(Plane.One, (bytes.Length / BandBytes) + 1);
        for (int band = 0; band < quarter.Length - 1; band++)
        {
            short[] samples = Plane.Allocate<short>(BandBytes);
            var from = MemoryMarshal.Cast<byte, Vector<byte>>(bytes.AsSpan(band * BandBytes, BandBytes));
            var to = MemoryMarshal.Cast<short, Vector<ushort>>(samples.AsSpan());
            for (int i = 0; i < from.Length; i++)
            {
                Vector.Widen(from[i], out to[2 * i], out to[(2 * i) + 1]);
            }

            quarter[band] = new Plane(samples, Half);
        }

        return quarter;
    }

    /// <summary>Planes that are the caller's own, or null if the tile is more than its page and a plain quarter.</summary>
    private Plane[]? Tile(Pyramid image, TileAddress address)
    {
        if (address.Level >= image.Shape.Top
            || image.SlotAt(address) is not { Primary.IsEmpty: false, Secondary.IsEmpty: true } slot)
        {
            return null;
        }

        var key = KeyOf(image, address);
        byte[] packed = cache.FindInMemory(key) ?? cache.FindOnDisk(key) ?? SplitParent(image, address);
        if (packed.Length < BandBytes)
        {
            return null;
        }

        var above = Unpack(packed);
        var tile = image.Pages.Read(
            slot.Primary, (ref ByteReader page) => image.Shape.Transform.ReadTile(ref page, above, address.Level));
        Plane.Recycle(above);
        return tile;
    }

    /// <summary>Caches all four quarters of a tile's parent, and returns the tile's own.</summary>
    private byte[] SplitParent(Pyramid image, TileAddress address)
    {
        var own = Tile(image, address.Parent);
        var parent = own ?? (image.NodeAt(address.Parent) is { Pending.IsNothing: true } node ? node.Tile : null);
        byte[][] quarters = [NotPlain, NotPlain, NotPlain, NotPlain];
        for (int index = 0; index < quarters.Length; index++)
        {
            if (parent?.Map(plane => image.Shape.Transform.Quarter(plane, index)) is { } quarter)
            {
                quarters[index] = Pack(quarter);
                Plane.Recycle(quarter);
            }

            cache.Add(KeyOf(image, address.Parent.Child(index)), quarters[index]);
        }

        Plane.Recycle(own ?? []);
        return quarters[address.Quarter];
    }
}
