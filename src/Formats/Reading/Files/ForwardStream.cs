namespace TileEngine.Formats.Reading.Files;

/// <summary>A stream that can only be read from start to end. It may own a stream that it draws on.</summary>
internal abstract class ForwardStream(Stream? source = null) : Stream
{
    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    protected Stream Source => source ?? Null;

    public abstract override int Read(Span<byte> buffer);

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override void Flush()
    {
    }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        source?.Dispose();
        base.Dispose(disposing);
    }
}

/// <summary>A stream whose content is made a piece at a time.</summary>
internal abstract class PieceStream(Stream? source = null) : ForwardStream(source)
{
    private ReadOnlyMemory<byte> piece;
    private bool ended;

    public override int Read(Span<byte> buffer)
    {
        while (piece.IsEmpty && !ended)
        {
            ended = !TryNext(out piece);
        }

        int count = Math.Min(buffer.Length, piece.Length);
        piece.Span[..count].CopyTo(buffer);
        piece = piece[count..];
        return count;
    }

    /// <summary>Gives the next piece, which stays valid until the next call; false if there is no more.</summary>
    protected abstract bool TryNext(out ReadOnlyMemory<byte> piece);
}

internal static class DecodedStreams
{
    private const int SurplusBytesMax = 16 << 20;

    public static InvalidDataException EndsEarly() => new("the pixel data ends early: the file is cut off or corrupt");

    public static int ReadUpTo(this Stream stream, Span<byte> bytes) =>
        stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);

    public static void Fill(this Stream stream, Span<byte> bytes)
    {
        if (stream.ReadUpTo(bytes) < bytes.Length)
        {
            throw EndsEarly();
        }
    }

    /// <summary>Reads past any padding to the end, which is what makes a decoder verify its checksum.</summary>
    public static void Finish(this Stream stream, long paddingBytes = 0)
    {
        stream.Skip(paddingBytes + SurplusBytesMax);
        if (stream.ReadByte() >= 0)
        {
            throw new InvalidDataException("there is far more pixel data than the header says: the file is corrupt");
        }
    }

    /// <summary>Reads and drops up to that many bytes.</summary>
    public static void Skip(this Stream stream, long bytes)
    {
        using var chunk = new Scratch<byte>(1 << 16);
        for (int count = 1; bytes > 0 && count > 0; bytes -= count)
        {
            count = stream.Read(chunk.Span[..(int)Math.Min(bytes, chunk.Span.Length)]);
        }
    }
}
