using BenchmarkDotNet.Attributes;
using TileEngine.Canvas;
using TileEngine.Canvas.Pages;
using TileEngine.Canvas.Samples;
using TileEngine.Storage;

namespace TileEngine.Bench;

/// <summary>The page codec on one RGB tile, beside zstd level 1 on the same tile's byte differences.</summary>
public class PageBenchmarks
{
    private readonly HaarPageWriter encoder = new(bands: 3, mayRound: true, isTop: false, () => Plane.One);
    private readonly Plane[] tile, parent;
    private readonly byte[] page, differences, frame;

    public PageBenchmarks()
    {
        using var pixels = PhotoSource.Tile();
        using ByteWriter pageWriter = new(), frameWriter = new();
        tile = new Premultiplier(new ImageFormat(), _ => { }).ToPlanes(pixels).Planes;
        parent = encoder.Write(pageWriter, tile).Planes;
        byte[] bytes = pixels.Bytes.ToArray();
        differences = [.. bytes.Select((value, i) => (byte)(value - (i < 3 ? 0 : bytes[i - 3])))];
        Zstd.Write(frameWriter, differences);
        (page, frame) = (pageWriter.Written.ToArray(), frameWriter.Written.ToArray());
    }

    [Benchmark]
    public void EncodePage()
    {
        using var writer = new ByteWriter(1 << 18);
        Plane.Recycle(encoder.Write(writer, tile).Planes);
    }

    [Benchmark]
    public void DecodePage()
    {
        var reader = new ByteReader(page);
        Plane.Recycle(HaarPageReader.ReadTile(ref reader, new PagePlanes(parent.Length), parent));
    }

    [Benchmark]
    public void EncodeZstd()
    {
        using var writer = new ByteWriter(1 << 18);
        Zstd.Write(writer, differences);
    }

    [Benchmark]
    public void DecodeZstd()
    {
        var reader = new ByteReader(frame);
        Zstd.Read(ref reader, differences);
    }
}
