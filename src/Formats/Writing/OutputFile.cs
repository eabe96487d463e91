namespace TileEngine.Formats.Writing;

/// <summary>A new file that goes to the disk while it is being written, so that little is left for the last flush.</summary>
internal sealed class OutputFile : Stream
{
    private const int UnflushedBytesMax = 8 << 20;

    private readonly FileStream file;
    private readonly Microsoft.Win32.SafeHandles.SafeFileHandle handle;
    private Thread? flusher;
    private volatile IOException? flushError;
    private long unflushedBytes;

    public OutputFile(string path)
    {
        handle = File.OpenHandle(path, FileMode.CreateNew, FileAccess.Write, FileShare.None);
        file = new FileStream(handle, FileAccess.Write, 1 << 15);
    }

    public override bool CanRead => false;

    public override bool CanSeek => true;

    public override bool CanWrite => true;

    public override long Length => file.Length;

    public override long Position { get => file.Position; set => file.Position = value; }

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override void Write(ReadOnlySpan<byte> bytes)
    {
        file.Write(bytes);
        if ((unflushedBytes += bytes.Length) > UnflushedBytesMax && flusher is not { IsAlive: true })
        {
            AwaitFlush();
            (flusher, unflushedBytes) = (new Thread(FlushBehind) { IsBackground = true }, 0);
            flusher.Start();
        }
    }

    public void FlushToDisk()
    {
        file.Flush(flushToDisk: true);
        AwaitFlush();
    }

    public override void Flush() => file.Flush();

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => file.Seek(offset, origin);

    public override void SetLength(long value) => file.SetLength(value);

    protected override void Dispose(bool disposing)
    {
        flusher?.Join();
        file.Dispose();
        base.Dispose(disposing);
    }

    /// <summary>The system reports a failed write to one flush only, so none of their errors may be lost.</summary>
    private void AwaitFlush()
    {
        flusher?.Join();
        if (flushError is { } error)
        {
            throw new IOException(error.Message, error);
        }
    }

    private void FlushBehind()
    {
        try
        {
            RandomAccess.FlushToDisk(handle);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            flushError = error as IOException ?? new IOException(error.Message, error);
        }
    }
}
