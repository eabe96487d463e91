using TileEngine.Formats.Reading.Codecs;
using TileEngine.Formats.Reading.Pixels;

namespace TileEngine.Formats.Reading.Exr;

/// <summary>The pixels of a chunk, and the channels that each of its rows holds one after another.</summary>
internal sealed record ChunkShape(int Width, int Height, IReadOnlyList<ExrChannel> Channels)
{
    /// <summary>Where a codec gives all of one channel and then all of the next, this puts them back into rows.</summary>
    public void PlanesToRows(ReadOnlySpan<byte> planes, Span<byte> rows)
    {
        int start = 0, stride = rows.Length / Height;
        foreach (int length in Channels.Select(channel => Width * channel.Type.Size()))
        {
            for (int y = 0; y < Height; y++, planes = planes[length..])
            {
                planes[..length].CopyTo(rows[((y * stride) + start)..]);
            }

            start += length;
        }
    }
}

/// <summary>Expands one chunk. Anything but exactly the bytes of its rows is an error.</summary>
internal static class ExrCodecs
{
    private static readonly DeflateCodec Zlib = new();

    public static InvalidDataException Corrupt(string codec) => new($"the {codec} data is cut off or corrupt");

    public static void Expand(ExrCompression compression, ArraySegment<byte> packed, ChunkShape shape, Span<byte> rows)
    {
        using var between = new Scratch<byte>(rows.Length);
        switch (compression)
        {
            case ExrCompression.Rle:
                ExpandRuns(packed, between.Span);
                JoinHalves(between.Span, rows);
                break;
            case ExrCompression.Zip or ExrCompression.Zips:
                Inflate(packed, between.Span);
                JoinHalves(between.Span, rows);
                break;
            case ExrCompression.Pxr24:
                ExpandPxr24(packed, shape, between.Span, rows);
                break;
            case ExrCompression.Piz:
                PizCodec.Expand(packed, shape, between.Span.As<ushort>());
                shape.PlanesToRows(between.Span, rows);
                break;
            default:
                B44Codec.Expand(packed, shape, between.Span);
                shape.PlanesToRows(between.Span, rows);
                break;
        }
    }

    private static void Inflate(ArraySegment<byte> packed, Span<byte> bytes)
    {
        if (Zlib.Decode(packed, bytes) != bytes.Length)
        {
            throw Corrupt("Deflate");
        }
    }

    /// <summary>A negative count is followed by that many bytes, and any other by one byte to repeat once more than it.</summary>
    private static void ExpandRuns(ReadOnlySpan<byte> packed, Span<byte> bytes)
    {
        while (packed.Length > 1)
        {
            int count = (sbyte)packed[0], taken = count < 0 ? -count : 1, made = count < 0 ? -count : count + 1;
            if (taken >= packed.Length || made > bytes.Length)
            {
                break;
            }

            bytes[..made].Fill(packed[1]);
            packed.Slice(1, taken).CopyTo(bytes);
            packed = packed[(1 + taken)..];
            bytes = bytes[made..];
        }

        if (!packed.IsEmpty || !bytes.IsEmpty)
        {
            throw Corrupt("RLE");
        }
    }

    /// <summary>The even bytes were put before the odd ones, and then each was replaced by its step from the last.</summary>
    private static void JoinHalves(ReadOnlySpan<byte> steps, Span<byte> bytes)
    {
        int value = 128, next = 0;
        for (int start = 0; start < 2; start++)
        {
            for (int at = start; at < bytes.Length; at += 2)
            {
                value += steps[next++] - 128;
                bytes[at] = (byte)value;
            }
        }
    }

    /// <summary>Each channel's row is the steps between its samples, high bytes first. Floats lack their lowest.</summary>
    private static void ExpandPxr24(ArraySegment<byte> packed, ChunkShape shape, Span<byte> steps, Span<byte> rows)
    {
        int width = shape.Width;
        Inflate(packed, steps[..(width * shape.Height * shape.Channels.Sum(BytesKept))]);
        for (int line = 0; line < shape.Height * shape.Channels.Count; line++)
        {
            var channel = shape.Channels[line % shape.Channels.Count];
            int kept = BytesKept(channel), size = channel.Type.Size();
            uint value = 0;
            for (int x = 0; x < width; x++)
            {
                for (int plane = 0; plane < kept; plane++)
                {
                    value += (uint)steps[(plane * width) + x] << (8 * (size - 1 - plane));
                }

                for (int i = 0; i < size; i++)
                {
                    rows[(x * size) + i] = (byte)(value >> (8 * i));
                }
            }

            steps = steps[(kept * width)..];
            rows = rows[(size * width)..];
        }

        static int BytesKept(ExrChannel channel) => channel.Type == ExrType.Single ? 3 : channel.Type.Size();
    }
}
