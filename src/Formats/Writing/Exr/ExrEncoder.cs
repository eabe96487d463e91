using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;
using TileEngine.Formats.Reading.Pixels;
using TileEngine.Formats.Writing.Pictures;

namespace TileEngine.Formats.Writing.Exr;

/// <summary>Writes OpenEXR's header and chunks. The table of offsets is filled in as the chunks arrive.</summary>
internal sealed class ExrEncoder : IStripEncoder
{
    /// <summary>Rows wider than this are compressed one by one, since a reader must hold a whole chunk.</summary>
    private const int GroupedRowBytesMax = 512 << 10;

    private readonly Stream output;
    private readonly ExrCompression compression;

    /// <summary>The bands in the order of their channels' names, which is that of a stored row.</summary>
    private readonly int[] order;
    private long nextLine, nextEntry;

    public ExrEncoder(Stream output, PixelRect window, string[] names, ExrOptions options)
    {
        var type = options.IsHalf ? ExrType.Half : ExrType.Single;
        compression = !options.IsCompressed ? ExrCompression.None
            : window.Width * names.Length * type.Size() > GroupedRowBytesMax ? ExrCompression.Zips
            : ExrCompression.Zip;
        order = [.. Enumerable.Range(0, names.Length).OrderBy(band => names[band], StringComparer.Ordinal)];
        (this.output, nextLine) = (output, window.Y);

        output.Write([.. ExrLayout.Magic, .. Bytes(2)]);
        byte[] channels = [.. order.SelectMany(band => Text(names[band]).Concat(Bytes((int)type, 0, 1, 1))), 0];
        WriteAttribute("channels", "chlist", channels);
        WriteAttribute("compression", "compression", [(byte)compression]);
        WriteAttribute("dataWindow", "box2i", Box(window));
        WriteAttribute("displayWindow", "box2i", Box(options.Frame ?? window));
        WriteAttribute("lineOrder", "lineOrder", [0]);
        WriteAttribute("pixelAspectRatio", "float", Bytes(1f));
        WriteAttribute("screenWindowCenter", "v2f", Bytes(0f, 0f));
        WriteAttribute("screenWindowWidth", "float", Bytes(1f));
        output.WriteByte(0);
        nextEntry = output.Position;
        output.Position += sizeof(long) * ((window.Height + StripRowsMin - 1) / StripRowsMin);
    }

    public int StripRowsMin => compression.LinesInChunk();

    public Raster? Flatten(Raster pixels) => null;

    /// <summary>Gives each chunk as its size and its bytes.</summary>
    public PooledStream Encode(Raster strip)
    {
        var chunks = new PooledStream();
        for (int top = 0; top < strip.Height; top += StripRowsMin)
        {
            using var rows = new Scratch<byte>(Math.Min(StripRowsMin, strip.Height - top) * strip.RowBytes);
            for (int line = 0, size = strip.Type.Size(); line < rows.Span.Length / strip.RowBytes * order.Length; line++)
            {
                var (row, channel) = Math.DivRem(line, order.Length);
                Samples.CopyStrided(
                    strip.Row(top + row), order[channel], order.Length, rows.Span, line * strip.Width, 1, strip.Width, size);
            }

            // Readers take a chunk of the full size to be uncompressed.
            using var packed = compression == ExrCompression.None ? null : Compress(rows.Span);
            var bytes = packed?.Length < rows.Span.Length ? packed.Written : rows.Span;
            chunks.Write(Bytes(bytes.Length));
            chunks.Write(bytes);
        }

        return chunks;
    }

    public void Append(PooledStream strip, int rows)
    {
        var offsets = new List<long>();
        for (var rest = strip.Written; !rest.IsEmpty; nextLine += StripRowsMin)
        {
            int length = sizeof(int) + MemoryMarshal.Read<int>(rest);
            offsets.Add(output.Position);
            output.Write(Bytes((int)nextLine));
            output.Write(rest[..length]);
            rest = rest[length..];
        }

        long end = output.Position;
        output.Position = nextEntry;
        output.Write(Bytes<long>([.. offsets]));
        (nextEntry, output.Position) = (output.Position, end);
    }

    public void Finish()
    {
    }

    private static byte[] Bytes<T>(params ReadOnlySpan<T> numbers) where T : unmanaged =>
        MemoryMarshal.AsBytes(numbers).ToArray();

    private static byte[] Text(string name) => Encoding.ASCII.GetBytes(name + '\0');

    private static byte[] Box(PixelRect box) => Bytes((int)box.X, (int)box.Y, (int)box.Right - 1, (int)box.Bottom - 1);

    /// <summary>Deflates the steps from byte to byte, with the even bytes first and then the odd ones.</summary>
    private static PooledStream Compress(ReadOnlySpan<byte> rows)
    {
        using var scratch = new Scratch<byte>(rows.Length);
        var steps = scratch.Span;
        for (int start = 0, next = 0, last = 128; start < 2; start++)
        {
            for (int at = start; at < rows.Length; last = rows[at], at += 2)
            {
                steps[next++] = (byte)(rows[at] - last + 128);
            }
        }

        var packed = new PooledStream();
        using var zlib = new ZLibStream(packed, new ZLibCompressionOptions { CompressionLevel = 2 }, leaveOpen: true);
        zlib.Write(steps);
        return packed;
    }

    private void WriteAttribute(string name, string type, byte[] value) =>
        output.Write([.. Text(name), .. Text(type), .. Bytes(value.Length), .. value]);
}
