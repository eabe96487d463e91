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

        /// <summary>Doubles that are whole sixteenths, as a lossy image's are.</summary>
        ShortSixteenths,
        IntSixteenths,
    }

    public static bool CanHold(Node parent) =>
        parent is { Pending.IsNothing: true, IsComputed: false, Pixels.Samples: null, Tag.HasChildren: true }
        && Array.TrueForAll(parent.Tile, plane =>
            plane.IsConstant || (plane.Width == PixelRect.TileSize && (plane.IsWhole || AreSixteenths(plane))));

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
                case Form.ShortSixteenths: CountSixteenths<short>(plane, Advance(writer, 2 * Length)); break;
                case Form.IntSixteenths: CountSixteenths<int>(plane, Advance(writer, 4 * Length)); break;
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
                Form.ShortSixteenths => FromSixteenths<short>(reader.Raw(2 * Length)),
                Form.IntSixteenths => FromSixteenths<int>(reader.Raw(4 * Length)),
                _ => Copy<int>(reader.Raw(4 * Length)),
            };
        }

        return quarter;
    }

    private static Form FormOf(Plane plane) =>
        plane.IsConstant ? Form.Constant
        : !plane.IsWhole ? (plane.Magnitude() <= Plane.ShortMax ? Form.ShortSixteenths : Form.IntSixteenths)
        : plane.FitsShort ? (plane.Range() is ( >= 0, <= byte.MaxValue) ? Form.Bytes : Form.Shorts)
        : plane.Range() is ( >= 0, <= ushort.MaxValue) ? Form.UnsignedShorts
        : Form.Ints;

    private static bool AreSixteenths(Plane plane)
    {
        foreach (var next in MemoryMarshal.Cast<double, Vector<double>>(plane.As<double>(plane.Length).AsSpan()))
        {
            if (Vector.Floor(next * 16) != next * 16 || Vector.GreaterThanAny(Vector.Abs(next), new Vector<double>(1 << 26)))
            {
                return false;
            }
        }

        return true;
    }

    private static void CountSixteenths<T>(Plane plane, Span<byte> packed) where T : unmanaged, INumber<T>
    {
        Span<double> row = stackalloc double[Side];
        double[] samples = plane.As<double>(Length);
        for (int start = 0; start < Length; start += Side)
        {
            Scale(samples.AsSpan(start, Side), 16, row);
            Numbers.Convert<double, T>(row, MemoryMarshal.Cast<byte, T>(packed)[start..]);
        }
    }

    private static Plane FromSixteenths<T>(ReadOnlySpan<byte> packed) where T : unmanaged, INumber<T>
    {
        double[] samples = Plane.Allocate<double>(Length);
        for (int start = 0; start < Length; start += Side)
        {
            var row = samples.AsSpan(start, Side);
            Numbers.Convert<T, double>(MemoryMarshal.Cast<byte, T>(packed).Slice(start, Side), row);
            Scale(row, 1.0 / 16, row);
        }

        return new Plane(samples, Side);
    }

    private static void Scale(ReadOnlySpan<double> values, double factor, Span<double> result)
    {
        var from = MemoryMarshal.Cast<double, Vector<double>>(values);
        var to = MemoryMarshal.Cast<double, Vector<double>>(result);
        for (int i = 0; i < from.Length; i++)
        {
            to[i] = from[i] * factor;
        }
    }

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
