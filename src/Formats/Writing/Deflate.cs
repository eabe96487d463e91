using System.IO.Compression;

namespace TileEngine.Formats.Writing;

internal static class Deflate
{
    private static readonly ZLibCompressionOptions Matches = new() { CompressionLevel = 2 };

    private static readonly ZLibCompressionOptions Runs =
        new() { CompressionLevel = 2, CompressionStrategy = ZLibCompressionStrategy.RunLengthEncoding };

    /// <summary>
    /// A photograph's differences hold few matches, and not searching for them is twice as fast. Drawings and magnified
    /// pixels, which show by their many zeros, repeat whole rows and shrink to a third with the search.
    /// </summary>
    public static ZLibCompressionOptions For(ReadOnlySpan<byte> differences) =>
        differences.Count((byte)0) > differences.Length * 0.4 ? Matches : Runs;
}
