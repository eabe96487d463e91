namespace TileEngine.Formats.Writing;

/// <summary>Collects an encoder's output in pooled memory.</summary>
internal sealed class PooledStream(int bytesExpected = 1 << 16) : Stream
{
    private byte[] buffer = Pool.Rent<byte>(bytesExpected);
    private int length;

    /// <summary>Valid until the next write.</summary>
    public Span<byte> Written => buffer.AsSpan(0, length);

    public override bool CanRead => false;

    public override bool CanSeek => false;

    public override bool CanWrite => true;

    public override long Length => length;

    public override long Position { get => length; set => throw new NotSupportedException(); }

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override void Write(ReadOnlySpan<byte> bytes)
    {
        bytes.CopyTo(Room(bytes.Length));
        length += bytes.Length;
    }

    /// <summary>The bytes that follow what is written. <see cref="Advance"/> says how many of them count.</summary>
    public Span<byte> Room(int count)
    {
        if (length + count > buffer.Length)
        {
            byte[] larger = Pool.Rent<byte>(Math.Max(2 * buffer.Length, length + count));
            Written.CopyTo(larger);
            Pool.Return(buffer);
            buffer = larger;
        }

        return buffer.AsSpan(length, count);
    }

    public void Advance(int count) => length += count;

    public override void Flush()
    {
    }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    /// <summary>It can only be shortened.</summary>
    public override void SetLength(long value) => length = Written[..(int)value].Length;

    protected override void Dispose(bool disposing)
    {
        if (buffer.Length > 0)
        {
            Pool.Return(buffer);
            (buffer, length) = ([], 0);
        }

        base.Dispose(disposing);
    }
}
