using System.Buffers.Binary;
using TileEngine.Formats.Reading.Pixels;

namespace TileEngine.Formats.Reading.Exr;

/// <summary>B44 and B44A keep 4 × 4 halves in 14 bytes, or in 3 if they are all alike. Other channels are not packed.</summary>
internal static class B44Codec
{
    private const int Side = 4, FullBytes = 14, FlatBytes = 3, FlatShift = 13;

    /// <summary>Gives all of one channel, and then all of the next.</summary>
    public static void Expand(ReadOnlySpan<byte> packed, ChunkShape shape, Span<byte> planes)
    {
        foreach (var channel in shape.Channels)
        {
            var plane = planes[..(shape.Width * shape.Height * channel.Type.Size())];
            planes = planes[plane.Length..];
            if (channel.Type != ExrType.Half)
            {
                Take(ref packed, plane.Length).CopyTo(plane);
                continue;
            }

            ExpandPlane(ref packed, shape, plane.As<ushort>());
            foreach (ref var sample in channel.IsPerceptual ? plane.As<Half>() : [])
            {
                sample = Half.IsFinite(sample) && sample >= Half.Zero ? (Half)(float)(8 * Math.Log((double)sample)) : Half.Zero;
            }
        }

        if (!packed.IsEmpty)
        {
            throw ExrCodecs.Corrupt("B44");
        }
    }

    private static ReadOnlySpan<byte> Take(ref ReadOnlySpan<byte> packed, int count)
    {
        var taken = count <= packed.Length ? packed[..count] : throw ExrCodecs.Corrupt("B44");
        packed = packed[count..];
        return taken;
    }

    private static void ExpandPlane(ref ReadOnlySpan<byte> packed, ChunkShape shape, Span<ushort> plane)
    {
        Span<ushort> block = stackalloc ushort[Side * Side];
        for (int top = 0; top < shape.Height; top += Side)
        {
            for (int left = 0; left < shape.Width; left += Side)
            {
                ExpandBlock(Take(ref packed, packed is [_, _, >= FlatShift << 2, ..] ? FlatBytes : FullBytes), block);
                for (int y = 0; y < Math.Min(Side, shape.Height - top); y++)
                {
                    block.Slice(y * Side, Math.Min(Side, shape.Width - left)).CopyTo(plane[(((top + y) * shape.Width) + left)..]);
                }
            }
        }
    }

    /// <summary>A first sample, then six bits each for a shift and 15 steps: down the first column, then rightwards.</summary>
    private static void ExpandBlock(ReadOnlySpan<byte> bytes, Span<ushort> block)
    {
        block.Fill(BinaryPrimitives.ReadUInt16BigEndian(bytes));
        for (int i = 1, shift = bytes[2] >> 2; i < block.Length && bytes.Length == FullBytes; i++)
        {
            int last = 21 + (6 * i), at = (i % Side * Side) + (i / Side);
            int step = (BinaryPrimitives.ReadUInt16BigEndian(bytes[((last >> 3) - 1)..]) >> (7 - (last & 7))) & 63;
            block[at] = (ushort)(block[at - (i < Side ? Side : 1)] + ((step - 32) << shift));
        }

        // The codes are in the order of the values, which the bits of negative halves are not.
        foreach (ref ushort code in block)
        {
            code = (ushort)(code >= 0x8000 ? code - 0x8000 : ~code);
        }
    }
}
