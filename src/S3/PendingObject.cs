namespace TileEngine.S3;

/// <summary>
/// A blob on its way to a bucket. It waits in a scratch file, so that it takes no memory and can be sent again.
/// </summary>
internal sealed class PendingObject(string? scratchFolder) : IDisposable
{
    private readonly ScratchFile file = new(scratchFolder);
    private long length;

    public long Length => Volatile.Read(ref length);

    public void Append(ReadOnlySpan<byte> bytes) => Volatile.Write(ref length, file.Append(bytes) + bytes.Length);

    public int Read(long offset, Span<byte> buffer)
    {
        int count = (int)Math.Clamp(Length - offset, 0, buffer.Length);
        file.Read(offset, buffer[..count]);
        return count;
    }

    public Stream OpenContent() => new Content(this);

    public void Dispose() => file.Dispose();

    private sealed class Content(PendingObject upload) : Stream
    {
        public override bool CanRead => true;

        public override bool CanSeek => true;

        public override bool CanWrite => false;

        public override long Length => upload.Length;

        public override long Position { get; set; }

        public override int Read(byte[] buffer, int offset, int count)
        {
            count = upload.Read(Position, buffer.AsSpan(offset, count));
            Position += count;
            return count;
        }

        public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
            Task.FromResult(Read(buffer, offset, count));

        public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
            new(Read(buffer.Span));

        public override long Seek(long offset, SeekOrigin origin) =>
            Position = offset + origin switch { SeekOrigin.Begin => 0, SeekOrigin.Current => Position, _ => Length };

        public override void Flush()
        {
        }

        public override void SetLength(long value) => throw new NotSupportedException();

        public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();
    }
}
