using System.Buffers.Binary;
using System.Text;

namespace TileEngine.Formats.Colour;

/// <summary>What a colour profile says of a device: curves and a matrix, or that it has a table in their place.</summary>
internal sealed class IccProfile
{
    private const int HeaderBytes = 128, EntryBytes = 12, PointsMax = 1 << 16;

    /// <summary>The white of the connection space, D50.</summary>
    private static readonly double[] White = [0.9642, 1, 0.8249];

    private IccProfile(byte[]? bytes, int channels) => (Bytes, Channels) = (bytes, channels);

    public static IccProfile Srgb { get; } = new(null, 3)
    {
        Curves = [.. Enumerable.Repeat(Parametric([2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045, 0, 0]), 3)],
        Primaries = [0.43607, 0.22249, 0.01392, 0.38515, 0.71687, 0.09708, 0.14307, 0.06061, 0.71410],
    };

    /// <summary>Null for <see cref="Srgb"/>.</summary>
    public byte[]? Bytes { get; }

    /// <summary>1 for grey, 3 for RGB and 4 for CMYK.</summary>
    public int Channels { get; }

    /// <summary>For red, green and blue: from a sample between 0 and 1 to light. Null for a profile with a table.</summary>
    public Func<double, double>[]? Curves { get; private init; }

    /// <summary>X, Y and Z of red, then of green, then of blue. Grey has a third of white in each.</summary>
    public double[] Primaries { get; private init; } = [];

    /// <summary>Null for a profile that is broken or of another colour model.</summary>
    public static IccProfile? Parse(byte[]? bytes)
    {
        int channels = bytes is not { Length: >= HeaderBytes + 4 } || !bytes.AsSpan(36).StartsWith("acsp"u8) ? 0
            : Encoding.Latin1.GetString(bytes, 16, 4) switch { "GRAY" => 1, "RGB " => 3, "CMYK" => 4, _ => 0 };
        if (channels == 0 || TagsOf(bytes!) is not { } tags)
        {
            return null;
        }

        if (tags.ContainsKey("A2B0"))
        {
            return new IccProfile(bytes, channels);
        }

        var curves = Array.ConvertAll(['r', 'g', 'b'], band => CurveOf(Tag(channels == 1 ? "kTRC" : $"{band}TRC")));
        double[] primaries = channels == 1
            ? [.. Enumerable.Range(0, 9).Select(i => White[i % 3] / 3)]
            : [.. "rgb".SelectMany(band => Numbers(Tag($"{band}XYZ"), 8).Take(3))];
        return channels == 4 || primaries.Length < 9 || curves.Contains(null)
            ? null
            : new IccProfile(bytes, channels) { Curves = curves!, Primaries = primaries };

        byte[] Tag(string name) => tags.TryGetValue(name, out var place) ? bytes![place] : [];
    }

    private static Dictionary<string, Range>? TagsOf(byte[] bytes)
    {
        var tags = new Dictionary<string, Range>();
        long end = HeaderBytes + 4 + (Word(bytes, HeaderBytes) * EntryBytes);
        for (int at = HeaderBytes + 4; at < end; at += EntryBytes)
        {
            if (end > bytes.Length || Word(bytes, at + 4) + Word(bytes, at + 8) > bytes.Length)
            {
                return null;
            }

            int start = (int)Word(bytes, at + 4);
            tags.TryAdd(Encoding.Latin1.GetString(bytes, at, 4), start..(start + (int)Word(bytes, at + 8)));
        }

        return tags;
    }

    private static Func<double, double>? CurveOf(byte[] tag)
    {
        if (tag.Length >= 12 && tag.AsSpan().StartsWith("curv"u8) && Word(tag, 8) <= Math.Min(PointsMax, (tag.Length - 12) / 2))
        {
            double[] points = [.. tag.Skip(12).Chunk(2).Take((int)Word(tag, 8)).Select(pair => (pair[0] << 8) + (double)pair[1])];
            return points switch
            {
                [] => sample => sample,
                [var gamma] => Parametric([gamma / 256, 1, 0, 0, 0, 0, 0]),
                _ => sample => Between(points, sample * (points.Length - 1)) / ushort.MaxValue,
            };
        }

        return (tag.Length >= 12 && tag.AsSpan().StartsWith("para"u8) ? tag[9] : -1, Numbers(tag, 12).Take(7).ToArray()) switch
        {
            (0, [var g, ..]) => Parametric([g, 1, 0, 0, 0, 0, 0]),
            (1, [var g, > 0 and var a, var b, ..]) => Parametric([g, a, b, 0, -b / a, 0, 0]),
            (2, [var g, > 0 and var a, var b, var c, ..]) => Parametric([g, a, b, 0, -b / a, c, c]),
            (3, [var g, var a, var b, var c, var d, ..]) => Parametric([g, a, b, c, d, 0, 0]),
            (4, { Length: 7 } all) => Parametric(all),
            _ => null,
        };
    }

    /// <summary>The specification's most general curve, by its g, a, b, c, d, e and f.</summary>
    private static Func<double, double> Parametric(double[] p) =>
        sample => sample >= p[4] ? Math.Pow(Math.Max(0, (p[1] * sample) + p[2]), p[0]) + p[5] : (p[3] * sample) + p[6];

    private static double Between(double[] points, double place)
    {
        int before = Math.Clamp((int)place, 0, points.Length - 2);
        return double.Lerp(points[before], points[before + 1], place - before);
    }

    private static IEnumerable<double> Numbers(byte[] tag, int start) =>
        tag.Skip(start).Chunk(4).Where(word => word.Length == 4).Select(word => (int)Word(word, 0) / 65536.0);

    private static long Word(byte[] bytes, int at) => BinaryPrimitives.ReadUInt32BigEndian(bytes.AsSpan(at));
}
