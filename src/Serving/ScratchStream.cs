namespace TileEngine.Serving;

/// <summary>Writes to a scratch file from its start. It can be cut back, and so written again.</summary>
internal sealed class ScratchStream(ScratchFile file) : Stream
{
    private long length;

    /// <summary>Why the file could not be written, to tell that from a failure of whatever was being written.</summary>
    public TileEngineException? Failure { get; private set; }

    public override bool CanRead => false;

    public override bool CanSeek => false;

    public override bool CanWrite => true;

    public override long Length => length;

    public override long Position
    {
        get => length;
        set => throw new NotSupportedException();
    }

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        try
        {
            file.Write(length, buffer);
            length += buffer.Length;
        }
        catch (TileEngineException error)
        {
            Failure = error;
            throw;
        }
    }

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override void SetLength(long value) => length = Math.Min(length, value);

    public override void Flush()
    {
    }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();
}
