using System.Buffers.Binary;
using TileEngine.Formats.Reading.Files;
using TileEngine.Formats.Reading.Pixels;

namespace TileEngine.Formats.Reading.Exr;

/// <summary>Finds and expands the tiles or groups of scan lines of one part. Thread-safe.</summary>
internal sealed class ExrChunks
{
    private const long BytesMax = 128 << 20;

    /// <summary>Deflate shrinks data about 1,032 times at best, and PXR24 drops a quarter before that.</summary>
    private const int RatioMax = 1400;

    private readonly InputFile file;
    private readonly ExrPart part;
    private readonly int pixelBytes;
    private readonly long across, count;

    public ExrChunks(InputFile file, ExrPart part)
    {
        (this.file, this.part, Image) = (file, part, part.DataWindow with { X = 0, Y = 0 });
        var (width, height) = part.IsTiled ? part.TileSize : (Image.Width, part.Compression!.Value.LinesInChunk());
        if (width <= 0 || height <= 0)
        {
            throw ExrHeaders.Corrupt("size of a tile");
        }

        (Width, Height) = ((int)Math.Min(width, Image.Width), (int)Math.Min(height, Image.Height));
        pixelBytes = part.Channels.Sum(channel => channel.Type.Size());
        InputLimits.CheckRow(file.Path, (long)Width * pixelBytes);
        InputLimits.Check(file.Path, (long)Width * pixelBytes * Height, BytesMax, "bytes in one OpenEXR tile or group of lines");
        across = (Image.Width + Width - 1) / Width;
        count = across * ((Image.Height + Height - 1) / Height);
        file.CheckRange(part.TableOffset, 8 * Math.Min(count, file.Length));
        if (Image.Area * pixelBytes > (double)file.Length * RatioMax)
        {
            throw DecodedStreams.EndsEarly();
        }
    }

    /// <summary>The data window, moved to (0, 0).</summary>
    public PixelRect Image { get; }

    public int Width { get; }

    public int Height { get; }

    public bool AreTiles => part.IsTiled;

    public string Path => file.Path;

    /// <summary>The part of the image in the chunk with this corner.</summary>
    public PixelRect At(long left, long top) => new PixelRect(left, top, Width, Height).Intersect(Image);

    /// <summary>A chunk's rows, each of which holds one channel after another. The caller disposes of them.</summary>
    public Scratch<byte> Read(PixelRect chunk)
    {
        int length = (int)chunk.Area * pixelBytes;
        var (offset, size) = Locate(chunk);
        if (size <= 0 || size > length || (size < length && part.Compression == ExrCompression.None))
        {
            throw ExrHeaders.Corrupt("size of a chunk");
        }

        file.CheckRange(offset, size);
        var rows = new Scratch<byte>(length);

        // A chunk that would not shrink is stored as it is.
        if (size == length)
        {
            file.Read(offset, rows.Span);
            return rows;
        }

        using var packed = new Scratch<byte>(size);
        file.Read(offset, packed.Span);
        var shape = new ChunkShape((int)chunk.Width, (int)chunk.Height, part.Channels);
        ExrCodecs.Expand(part.Compression!.Value, new ArraySegment<byte>(packed.Array, 0, size), shape, rows.Span);
        return rows;
    }

    private (long Offset, int Size) Locate(PixelRect chunk)
    {
        var (column, row) = ((int)(chunk.X / Width), (int)(chunk.Y / Height));
        Span<byte> bytes = stackalloc byte[24];
        file.Read(part.TableOffset + (8 * ((row * across) + column)), bytes[..8]);
        long offset = BinaryPrimitives.ReadInt64LittleEndian(bytes);
        if (offset < part.TableOffset)
        {
            throw new InvalidDataException("the OpenEXR file is incomplete: its writer did not finish it");
        }

        // Each chunk says again where it belongs, which catches a wrong offset.
        ReadOnlySpan<int> place = part.IsTiled
            ? [part.Number ?? 0, column, row, 0, 0]
            : [part.Number ?? 0, (int)(part.DataWindow.Y + chunk.Y)];
        place = place[(part.Number is null ? 1 : 0)..];
        bytes = bytes[..(4 * (place.Length + 1))];
        file.Read(offset, bytes);
        var stated = bytes.As<int>();
        if (!stated.StartsWith(place))
        {
            throw ExrHeaders.Corrupt("table of chunks");
        }

        ReadAhead(offset, stated[^1]);
        return (offset + bytes.Length, stated[^1]);
    }

    /// <summary>Chunks are mostly stored in order, and a request for each would be slow.</summary>
    private void ReadAhead(long offset, int size)
    {
        if (file.Remote is { } remote && count > 1 && size > 0 && size < file.Length - offset && !remote.Knows(offset, size))
        {
            remote.ReadAhead([(offset, Math.Min(Math.Max(size, remote.AheadBytes), file.Length - offset))]);
        }
    }
}
