using System.IO.Compression;
using BenchmarkDotNet.Attributes;
using TileEngine.Formats.Reading.Codecs;

namespace TileEngine.Bench;

/// <summary>One RGB tile of a Deflate TIFF with a predictor, through the built-in inflater and through .NET's.</summary>
public class InflateBenchmarks
{
    private readonly byte[] packed, tile;

    public InflateBenchmarks()
    {
        using var pixels = PhotoSource.Tile();
        tile = pixels.Bytes.ToArray();
        using var output = new MemoryStream();
        using (var deflate = new ZLibStream(output, CompressionLevel.Optimal))
        {
            deflate.Write([.. tile.Select((value, i) => (byte)(value - (i < 3 ? 0 : tile[i - 3])))]);
        }

        packed = output.ToArray();
    }

    [Benchmark(Baseline = true)]
    public void WithZLibStream()
    {
        using var stream = new ZLibStream(new MemoryStream(packed), CompressionMode.Decompress);
        stream.ReadExactly(tile);
    }

    [Benchmark]
    public bool WithInflater() => Inflater.TryInflate(packed, tile, out _);
}
