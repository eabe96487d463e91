using System.IO.Compression;

namespace TileEngine.Formats.Writing;

internal static class Deflate
{
    /// <summary>Differences between neighbours hold runs but few longer matches, so searching for those only costs time.</summary>
    public static ZLibCompressionOptions ForDifferences { get; } =
        new() { CompressionLevel = 2, CompressionStrategy = ZLibCompressionStrategy.RunLengthEncoding };
}
