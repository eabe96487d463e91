using System.Buffers.Binary;
using System.Text;

namespace TileEngine.Storage;

/// <summary>Builds a record in pooled memory. <see cref="ByteReader"/> reads it back.</summary>
internal sealed class ByteWriter(int capacity = 4096) : IDisposable
{
    private byte[] buffer = Pool.Rent<byte>(capacity);

    public int Length { get; set; }

    public Span<byte> Written => buffer.AsSpan(0, Length);

    /// <summary>At least this many bytes past the end, to fill before adding to <see cref="Length"/>.</summary>
    public Span<byte> Room(int bytes)
    {
        if (buffer.Length - Length < bytes)
        {
            byte[] larger = Pool.Rent<byte>(Math.Max(checked(Length + bytes), buffer.Length + (buffer.Length / 2)));
            Written.CopyTo(larger);
            Pool.Return(buffer);
            buffer = larger;
        }

        return buffer.AsSpan(Length);
    }

    public void Byte(byte value)
    {
        Room(1)[0] = value;
        Length++;
    }

    public void Unsigned(ulong value)
    {
        var room = Room(10);
        int count = 0;
        for (; value >= 0x80; value >>= 7)
        {
            room[count++] = (byte)(value | 0x80);
        }

        room[count] = (byte)value;
        Length += count + 1;
    }

    public void Signed(long value) => Unsigned((ulong)((value << 1) ^ (value >> 63)));

    public void Fixed(ulong value)
    {
        BinaryPrimitives.WriteUInt64LittleEndian(Room(8), value);
        Length += 8;
    }

    public void Double(double value) => Fixed(BitConverter.DoubleToUInt64Bits(value));

    public void Raw(ReadOnlySpan<byte> bytes)
    {
        bytes.CopyTo(Room(bytes.Length));
        Length += bytes.Length;
    }

    public void Block(ReadOnlySpan<byte> bytes)
    {
        Unsigned((ulong)bytes.Length);
        Raw(bytes);
    }

    public void Text(string text) => Block(Encoding.UTF8.GetBytes(text));

    public void Rect(PixelRect rect)
    {
        Signed(rect.X);
        Signed(rect.Y);
        Signed(rect.Width);
        Signed(rect.Height);
    }

    public void Dispose()
    {
        if (buffer.Length > 0)
        {
            Pool.Return(buffer);
            buffer = [];
        }
    }
}
