using System.Buffers.Binary;
using System.Text;
using TileEngine.Formats.Reading.Files;
using TileEngine.Formats.Reading.Pixels;

namespace TileEngine.Formats.Reading.Exr;

/// <summary>Reads the headers of an OpenEXR file's parts. Attributes that do not bear on the pixels are passed over.</summary>
internal sealed class ExrHeaders(InputFile file)
{
    private const int Version = 2, Tiled = 0x200, LongNames = 0x400, Deep = 0x800, MultiPart = 0x1000;
    private const int NameBytesMax = 255, AttributesMax = 1 << 16, ChannelBytes = 16;

    private long position = 8;
    private int attributes;

    public List<ExrPart> Read()
    {
        int flags = Integer(file.ReadBytes(4, 4), 0);
        if ((flags & ~(Tiled | LongNames | Deep | MultiPart)) != Version)
        {
            throw new InvalidDataException($"OpenEXR version {flags & 0xFF} with the flags {flags >> 8:X} is not supported");
        }

        var blank = new ExrPart { IsTiled = (flags & Tiled) != 0, IsDeep = (flags & (Deep | MultiPart)) == Deep };
        if ((flags & MultiPart) == 0)
        {
            return [(NextPart(blank) ?? throw Corrupt("header")) with { TableOffset = position }];
        }

        var parts = new List<ExrPart>();
        while (NextPart(blank) is { } part)
        {
            parts.Add(part with { Number = parts.Count });
        }

        for (int i = 0; i < parts.Count; i++)
        {
            parts[i] = parts[i] with { TableOffset = position };
            position += parts[i].ChunkCount is > 0 and var count ? 8L * count : throw Corrupt("chunkCount");
        }

        return parts;
    }

    public static InvalidDataException Corrupt(string what) => new($"the OpenEXR {what} is missing or corrupt");

    private static int Integer(ReadOnlySpan<byte> bytes, int index) =>
        BinaryPrimitives.ReadInt32LittleEndian(bytes[(4 * index)..]);

    private static PixelRect Window(byte[] box) =>
        PixelRect.FromEdges(Integer(box, 0), Integer(box, 1), Integer(box, 2) + 1L, Integer(box, 3) + 1L);

    private static string TakeName(ref ReadOnlySpan<byte> bytes)
    {
        int length = bytes.IndexOf((byte)0);
        string name = length is >= 0 and <= NameBytesMax ? Encoding.UTF8.GetString(bytes[..length]) : throw Corrupt("header");
        bytes = bytes[(length + 1)..];
        return name;
    }

    private List<ExrChannel> Channels(ReadOnlySpan<byte> list)
    {
        var channels = new List<ExrChannel>();
        for (; TakeName(ref list) is { Length: > 0 } name; list = list[ChannelBytes..])
        {
            if (list.Length < ChannelBytes || !Enum.IsDefined((ExrType)Integer(list, 0)))
            {
                throw Corrupt("list of channels");
            }

            channels.Add(new(name, (ExrType)Integer(list, 0), list[4] != 0, Integer(list, 2) != 1 || Integer(list, 3) != 1));
            InputLimits.Check(file.Path, channels.Count, Limits.BandsMax + 1, "channels");
        }

        // Rows hold the channels in the order of their names, whatever the order of the list.
        return channels.DistinctBy(channel => channel.Name).Count() == channels.Count
            ? [.. channels.OrderBy(channel => channel.Name, StringComparer.Ordinal)]
            : throw Corrupt("list of channels");
    }

    /// <summary>Null at the empty header that ends a list of parts.</summary>
    private ExrPart? NextPart(ExrPart blank)
    {
        ExrPart? part = null;
        while (NextName() is { Length: > 0 } name)
        {
            InputLimits.Check(file.Path, ++attributes, AttributesMax, "attributes");
            string type = NextName();
            int size = Integer(file.ReadBytes(position, 4), 0);
            file.CheckRange(position + 4, size);
            part = With(part ?? blank, name, type, position + 4, size);
            position += 4L + size;
        }

        return part;
    }

    private ExrPart With(ExrPart part, string name, string type, long offset, int size)
    {
        return (name, type, size) switch
        {
            ("channels", "chlist", _) => part with { Channels = Channels(Value()) },
            ("compression", "compression", 1) => part with { Compression = (ExrCompression)Value()[0] },
            ("dataWindow", "box2i", 16) => part with { DataWindow = Window(Value()) },
            ("displayWindow", "box2i", 16) => part with { DisplayWindow = Window(Value()) },
            ("tiles", "tiledesc", 9) => part with { TileSize = (Integer(Value(), 0), Integer(Value(), 1)) },
            ("chunkCount", "int", 4) => part with { ChunkCount = Integer(Value(), 0) },
            ("chromaticities", _, 32) => part with { Chromaticities = Value().AsSpan().As<float>().ToArray() },
            ("capDate", "string", <= NameBytesMax) => part with { DateText = Encoding.UTF8.GetString(Value()) },
            ("type", "string", _) when Value().AsSpan().StartsWith("deep"u8) => part with { IsDeep = true },
            ("type", "string", _) when Value().AsSpan().SequenceEqual("tiledimage"u8) => part with { IsTiled = true },
            _ => part,
        };

        byte[] Value() => file.ReadBytes(offset, size);
    }

    private string NextName()
    {
        ReadOnlySpan<byte> bytes = file.ReadBytes(position, Math.Clamp(file.Length - position, 1, NameBytesMax + 1));
        int length = bytes.Length;
        string name = TakeName(ref bytes);
        position += length - bytes.Length;
        return name;
    }
}
