using System.Numerics;
using System.Runtime.InteropServices;
using TileEngine.Canvas.Planes;
using TileEngine.Storage;

namespace TileEngine.Canvas.Tree;

/// <summary>
/// A quarter of a Haar tile, which is all that one child needs, in as few bytes as hold it. Most parents are whole numbers
/// with nothing pending; as quarters they take half the room, and can go to a cache on disk.
/// </summary>
internal static class PackedQuarter
{
    private const int Side = TileAddress.Half, Length = Side * Side;

    private enum Form : byte
    {
        Constant,
        Bytes,
        UnsignedShorts,
        Shorts,
        Ints,
    }

    public static bool CanHold(Node parent) =>
        parent is { Pending.IsNothing: true, IsComputed: false, Pixels.Samples: null, Tag.HasChildren: true }
        && Array.TrueForAll(parent.Tile, plane => plane.IsConstant || (plane.IsWhole && plane.Width == PixelRect.TileSize));

    public static byte[] Pack(Plane[] quarter)
    {
        using var writer = new ByteWriter((int)quarter.Bytes());
        writer.Unsigned((ulong)quarter.Length);
        foreach (var plane in quarter)
        {
            var form = FormOf(plane);
            writer.Byte((byte)form);
            switch (form)
            {
                case Form.Constant: writer.Double(plane.Value); break;
                case Form.Bytes: Narrow(plane.As<short>(Length), Advance(writer, Length)); break;
                case Form.UnsignedShorts: Narrow(plane.As<int>(Length), Advance(writer, 2 * Length)); break;
                case Form.Shorts: writer.Raw(MemoryMarshal.AsBytes(plane.As<short>(Length).AsSpan())); break;
                default: writer.Raw(MemoryMarshal.AsBytes(plane.As<int>(Length).AsSpan())); break;
            }
        }

        return writer.Written.ToArray();
    }

    /// <summary>The planes are the caller's own, in the forms that they were packed from.</summary>
    public static Plane[] Unpack(byte[] packed)
    {
        var reader = new ByteReader(packed);
        var quarter = new Plane[reader.Count(int.MaxValue)];
        for (int i = 0; i < quarter.Length; i++)
        {
            quarter[i] = (Form)reader.Byte() switch
            {
                Form.Constant => Plane.Constant(reader.Double()),
                Form.Bytes => WidenBytes(reader.Raw(Length)),
                Form.UnsignedShorts => WidenShorts(reader.Raw(2 * Length)),
                Form.Shorts => Copy<short>(reader.Raw(2 * Length)),
                _ => Copy<int>(reader.Raw(4 * Length)),
            };
        }

        return quarter;
    }

    private static Form FormOf(Plane plane) =>
        plane.IsConstant ? Form.Constant
        : plane.FitsShort ? (plane.Range() is ( >= 0, <= byte.MaxValue) ? Form.Bytes : Form.Shorts)
        : plane.Range() is ( >= 0, <= ushort.MaxValue) ? Form.UnsignedShorts
        : Form.Ints;

    private static Span<byte> Advance(ByteWriter writer, int bytes)
    {
        var room = writer.Room(bytes)[..bytes];
        writer.Length += bytes;
        return room;
    }

    private static void Narrow(short[] samples, Span<byte> packed)
    {
        var from = MemoryMarshal.Cast<short, Vector<ushort>>(samples.AsSpan());
        var to = MemoryMarshal.Cast<byte, Vector<byte>>(packed);
        for (int i = 0; i < to.Length; i++)
        {
            to[i] = Vector.Narrow(from[2 * i], from[(2 * i) + 1]);
        }
    }

    private static void Narrow(int[] samples, Span<byte> packed) =>
        Numbers.Convert<int, short>(samples, MemoryMarshal.Cast<byte, short>(packed));

    private static Plane WidenBytes(ReadOnlySpan<byte> packed)
    {
        short[] samples = Plane.Allocate<short>(Length);
        var from = MemoryMarshal.Cast<byte, Vector<byte>>(packed);
        var to = MemoryMarshal.Cast<short, Vector<ushort>>(samples.AsSpan());
        for (int i = 0; i < from.Length; i++)
        {
            Vector.Widen(from[i], out to[2 * i], out to[(2 * i) + 1]);
        }

        return new Plane(samples, Side);
    }

    private static Plane WidenShorts(ReadOnlySpan<byte> packed)
    {
        int[] samples = Plane.Allocate<int>(Length);
        var from = MemoryMarshal.Cast<byte, Vector<ushort>>(packed);
        var to = MemoryMarshal.Cast<int, Vector<uint>>(samples.AsSpan());
        for (int i = 0; i < from.Length; i++)
        {
            Vector.Widen(from[i], out to[2 * i], out to[(2 * i) + 1]);
        }

        return new Plane(samples, Side);
    }

    private static Plane Copy<T>(ReadOnlySpan<byte> packed) where T : unmanaged
    {
        var samples = Plane.Allocate<T>(Length);
        packed.CopyTo(MemoryMarshal.AsBytes(samples.AsSpan()));
        return new Plane(samples, Side);
    }
}
