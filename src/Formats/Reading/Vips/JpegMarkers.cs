using System.Buffers.Binary;
using TileEngine.Formats.Reading.Files;

namespace TileEngine.Formats.Reading.Vips;

/// <summary>Reads and writes the segments that a JPEG stream is made of.</summary>
internal static class JpegMarkers
{
    public const byte ExtendedFrame = 0xC1, ProgressiveFrame = 0xC2, HuffmanTables = 0xC4, FirstRestart = 0xD0, StartOfImage = 0xD8;
    public const byte EndOfImage = 0xD9, StartOfScan = 0xDA, QuantisationTables = 0xDB, RestartInterval = 0xDD;
    public const byte FirstApplication = 0xE0, Exif = 0xE1, IccProfile = 0xE2, Adobe = 0xEE;

    public static bool IsFrame(byte marker) => marker is >= 0xC0 and <= 0xCF and not (HuffmanTables or 0xC8 or 0xCC);

    /// <summary>Moves past the next marker, over any padding or coded data before it.</summary>
    public static byte Next(Stream input)
    {
        for (int previous = 0, value; (value = input.ReadByte()) >= 0; previous = value)
        {
            if (previous == 0xFF && value is not (0 or 0xFF))
            {
                return (byte)value;
            }
        }

        throw new InvalidDataException("the JPEG data is cut off or corrupt");
    }

    public static byte[] Content(Stream input, byte marker)
    {
        if (marker is 1 or (>= FirstRestart and <= EndOfImage))
        {
            return [];
        }

        Span<byte> length = stackalloc byte[2];
        input.Fill(length);
        byte[] content = new byte[Math.Max(0, BinaryPrimitives.ReadUInt16BigEndian(length) - 2)];
        input.Fill(content);
        return content;
    }

    public static void Write(Stream output, byte marker, ReadOnlySpan<byte> content)
    {
        output.Write([0xFF, marker, (byte)((content.Length + 2) >> 8), (byte)(content.Length + 2)]);
        output.Write(content);
    }
}

/// <summary>A JPEG's frame header.</summary>
internal sealed record JpegFrame(int Bits, int Width, int Height, JpegComponent[] Components)
{
    /// <summary>What a decoder holds for a file of several scans, at most.</summary>
    public long CoefficientBytes => 2L * Width * Height * Components.Length;

    public static JpegFrame Parse(byte[] content)
    {
        if (content.Length < 6 || content.Length != 6 + (3 * content[5]))
        {
            throw new InvalidDataException("the JPEG's frame header is corrupt");
        }

        var components = content.Skip(6).Chunk(3).Select(part => new JpegComponent(part[0], part[1] >> 4, part[1] & 15));
        return new JpegFrame(content[0], (content[3] << 8) | content[4], (content[1] << 8) | content[2], [.. components]);
    }
}

/// <summary>A channel, with the blocks across and down that it has in each unit.</summary>
internal sealed record JpegComponent(byte Id, int Across, int Down);
