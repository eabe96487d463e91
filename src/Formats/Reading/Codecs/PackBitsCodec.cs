using TileEngine.Formats.Reading.Files;

namespace TileEngine.Formats.Reading.Codecs;

/// <summary>The run-length code of TIFF and Photoshop.</summary>
internal sealed class PackBitsCodec : Codec
{
    public static int Unpack(ReadOnlySpan<byte> input, Span<byte> output, out int consumed)
    {
        int read = 0, written = 0;
        while (written < output.Length && read + 1 < input.Length)
        {
            int header = (sbyte)input[read], count = Math.Abs(header) + 1;
            if (header == sbyte.MinValue)
            {
                read++;
                continue;
            }

            if (count > output.Length - written || (header >= 0 && count >= input.Length - read))
            {
                break;
            }

            if (header >= 0)
            {
                input.Slice(read + 1, count).CopyTo(output[written..]);
            }
            else
            {
                output.Slice(written, count).Fill(input[read + 1]);
            }

            read += header >= 0 ? count + 1 : 2;
            written += count;
        }

        consumed = read;
        return written;
    }

    public override int Decode(ArraySegment<byte> input, Span<byte> output) => Unpack(input, output, out _);

    public override Stream Open(Stream input) => new Unpacker(input);

    private sealed class Unpacker(Stream source) : PieceStream
    {
        private readonly byte[] input = new byte[1 << 16], output = new byte[1 << 17];
        private int held;

        protected override bool TryNext(out ReadOnlyMemory<byte> piece)
        {
            held += source.ReadUpTo(input.AsSpan(held));
            piece = output.AsMemory(0, Unpack(input.AsSpan(0, held), output, out int consumed));
            input.AsSpan(consumed..held).CopyTo(input);
            held -= consumed;
            return consumed > 0;
        }
    }
}
