using System.Buffers.Binary;
using System.IO.Compression;
using TileEngine.Formats.Reading.Codecs;

namespace TileEngine.Formats.Writing;

/// <summary>Deflates the differences between neighbouring pixels.</summary>
internal static class Deflate
{
    private static readonly ZLibCompressionOptions Matches = new() { CompressionLevel = 2 };

    public static ReadOnlySpan<byte> ZlibHeader => [0x78, 0x01];

    public static void WriteZlib(PooledStream output, ReadOnlySpan<byte> differences)
    {
        output.Write(ZlibHeader);
        WriteBlocks(output, differences);
        output.Write(ZlibEnd(Adler32.Of(differences)));
    }

    /// <summary>An empty last block, and the checksum.</summary>
    public static byte[] ZlibEnd(uint adler)
    {
        byte[] end = [3, 0, 0, 0, 0, 0];
        BinaryPrimitives.WriteUInt32BigEndian(end.AsSpan(2), adler);
        return end;
    }

    /// <summary>Writes blocks that end on a whole byte and do not end the stream, so that more can follow.</summary>
    public static void WriteBlocks(PooledStream output, ReadOnlySpan<byte> differences)
    {
        // A photograph's differences hold so few matches that searching for them makes it larger. Drawings and magnified
        // pixels, which show by their many zeros, repeat whole rows and shrink to a third with the search.
        if (differences.Count((byte)0) <= differences.Length * 0.4)
        {
            HuffmanBlocks.Write(output, differences);
            return;
        }

        long flushed;
        using (var deflate = new DeflateStream(output, Matches, leaveOpen: true))
        {
            deflate.Write(differences);
            deflate.Flush();
            flushed = output.Length;
        }

        output.SetLength(flushed);
    }
}
