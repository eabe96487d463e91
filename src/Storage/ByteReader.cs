using System.Buffers.Binary;
using System.Text;

namespace TileEngine.Storage;

/// <summary>Reads what <see cref="ByteWriter"/> wrote. Anything else is an <see cref="InvalidDataException"/>.</summary>
internal ref struct ByteReader(ReadOnlySpan<byte> bytes)
{
    public ReadOnlySpan<byte> Rest { get; private set; } = bytes;

    public static void Require(bool holds, string problem)
    {
        if (!holds)
        {
            throw new InvalidDataException(problem);
        }
    }

    public ReadOnlySpan<byte> Raw(int length)
    {
        Require((uint)length <= (uint)Rest.Length, "a record ends too soon");
        var taken = Rest[..length];
        Rest = Rest[length..];
        return taken;
    }

    public byte Byte() => Raw(1)[0];

    public ulong Unsigned()
    {
        ulong value = 0;
        for (int shift = 0; ; shift += 7)
        {
            Require(shift < 64, "a number is too long");
            byte next = Byte();
            value |= (ulong)(next & 0x7F) << shift;
            if (next < 0x80)
            {
                return value;
            }
        }
    }

    /// <summary>An unsigned number that may not pass the maximum.</summary>
    public int Count(int max)
    {
        ulong value = Unsigned();
        Require(value <= (ulong)max, "a count is out of range");
        return (int)value;
    }

    public long Signed()
    {
        ulong value = Unsigned();
        return (long)(value >> 1) ^ -(long)(value & 1);
    }

    public int Signed(int min, int max)
    {
        long value = Signed();
        Require(value >= min && value <= max, "a number is out of range");
        return (int)value;
    }

    public ulong Fixed() => BinaryPrimitives.ReadUInt64LittleEndian(Raw(8));

    public double Double() => BitConverter.UInt64BitsToDouble(Fixed());

    public ReadOnlySpan<byte> Block() => Raw(Count(int.MaxValue));

    public string Text() => Encoding.UTF8.GetString(Block());

    public PixelRect Rect()
    {
        var rect = new PixelRect(Signed(), Signed(), Signed(), Signed());
        Require(rect.IsAddressable && rect.Width >= 0 && rect.Height >= 0, "a rectangle is out of range");
        return rect;
    }
}
