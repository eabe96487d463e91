namespace TileEngine.Formats.Writing;

/// <summary>Collects an encoder's output in pooled memory.</summary>
internal sealed class PooledStream : Stream
{
    private byte[] buffer = Pool.Rent<byte>(1 << 16);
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
        if (length + bytes.Length > buffer.Length)
        {
            byte[] larger = Pool.Rent<byte>(Math.Max(2 * buffer.Length, length + bytes.Length));
            Written.CopyTo(larger);
            Pool.Return(buffer);
            buffer = larger;
        }

        bytes.CopyTo(buffer.AsSpan(length));
        length += bytes.Length;
    }

    public override void Flush()
    {
    }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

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
