using System.Text;

namespace TileEngine.Formats.Tests.Reading.Samples;

/// <summary>An uncompressed OpenEXR file of scan lines. Its channels are given in the order of their names.</summary>
internal sealed record ExrSample(int Width, int Height, params (string Name, ExrType Type)[] Channels)
{
    public int Left { get; init; }

    public int Top { get; init; }

    /// <summary>By default the data window.</summary>
    public PixelRect? Display { get; init; }

    public bool IsBottomUp { get; init; }

    public bool IsPerceptual { get; init; }

    public int Sampling { get; init; } = 1;

    public int Flags { get; init; }

    /// <summary>Only what the header claims.</summary>
    public ExrCompression Compression { get; init; }

    /// <summary>The samples, before they are rounded. By default slopes, noise and flat patches.</summary>
    public Func<int, int, int, double> Value { get; init; } =
        (x, y, channel) => new TestImage(Width, Height, Channels.Length, 24)[x, y, channel] / 1e5;

    public double this[int x, int y, int channel] => Channels[channel].Type switch
    {
        ExrType.Half => (double)(Half)Value(x, y, channel),
        ExrType.Single => (float)Value(x, y, channel),
        _ => (uint)(Value(x, y, channel) * 2e7),
    };

    public byte[] ToBytes()
    {
        var window = new PixelRect(Left, Top, Width, Height);
        var list = Channels.SelectMany(one => Text(one.Name).Concat(Words((int)one.Type, IsPerceptual ? 1 : 0, Sampling, 1)));
        byte[] header =
        [
            .. Words(20000630, 2 | Flags),
            .. Attribute("channels", "chlist", [.. list, 0]),
            .. Attribute("compression", "compression", [(byte)Compression]),
            .. Attribute("dataWindow", "box2i", Box(window)),
            .. Attribute("displayWindow", "box2i", Box(Display ?? window)),
            .. Attribute("lineOrder", "lineOrder", [IsBottomUp ? (byte)1 : (byte)0]),
            .. Attribute("pixelAspectRatio", "float", BitConverter.GetBytes(1f)),
            .. Attribute("screenWindowCenter", "v2f", new byte[8]),
            .. Attribute("screenWindowWidth", "float", BitConverter.GetBytes(1f)),
            0,
        ];
        int rowBytes = Width * Channels.Sum(channel => channel.Type == ExrType.Half ? 2 : 4);
        int[] lines = [.. Enumerable.Range(0, Height).Select(y => IsBottomUp ? Height - 1 - y : y)];
        return
        [
            .. header,
            .. lines.SelectMany(place => BitConverter.GetBytes(header.Length + (8L * Height) + (place * (8 + rowBytes)))),
            .. lines.SelectMany(y => Words(Top + y, rowBytes).Concat(Row(y))),
        ];
    }

    private static byte[] Words(params int[] words) => [.. words.SelectMany(BitConverter.GetBytes)];

    private static byte[] Text(string text) => Encoding.UTF8.GetBytes(text + '\0');

    private static byte[] Box(PixelRect box) => Words((int)box.X, (int)box.Y, (int)box.Right - 1, (int)box.Bottom - 1);

    private static byte[] Attribute(string name, string type, byte[] value) =>
        [.. Text(name), .. Text(type), .. Words(value.Length), .. value];

    private IEnumerable<byte> Row(int y) =>
        from channel in Enumerable.Range(0, Channels.Length)
        from x in Enumerable.Range(0, Width)
        from part in Channels[channel].Type switch
        {
            ExrType.Half => BitConverter.GetBytes((Half)this[x, y, channel]),
            ExrType.Single => BitConverter.GetBytes((float)this[x, y, channel]),
            _ => BitConverter.GetBytes((uint)this[x, y, channel]),
        }
        select part;
}
