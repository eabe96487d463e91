using System.IO.Compression;
using System.Numerics;
using System.Runtime.InteropServices;

namespace TileEngine.Canvas;

/// <summary>
/// One step of a region sent from coarse to fine. It holds only what the step before lacks: for each 2 × 2 block, how
/// three pixels differ from their parent, and by how little the block's sum misses four times the parent.
/// </summary>
/// <param name="Level">The level that this step reaches.</param>
/// <param name="Area">The pixels of that level that touch the region.</param>
/// <param name="Bands">The image's bands.</param>
/// <param name="Type">The image's sample type.</param>
/// <param name="Data">A zlib stream of the differences: samples, then coverage, then any gaps.</param>
public sealed record ProgressiveStep(int Level, PixelRect Area, int Bands, SampleType Type, ReadOnlyMemory<byte> Data)
{
    /// <summary>
    /// This step's pixels, exactly as a plain read gives them, from those of the step before; null for the first.
    /// </summary>
    public Raster Refine(Raster? previous)
    {
        var raster = new Raster((int)Area.Width, (int)Area.Height, Bands, Type);
        raster.EnsureCoverage();
        using var stream = new ZLibStream(new MemoryStream(Data.ToArray()), CompressionMode.Decompress);
        Code(stream, Area, raster, previous);
        if (raster.IsOpaque)
        {
            raster.DropCoverage();
        }

        if (stream.ReadByte() > 0)
        {
            stream.ReadExactly(MemoryMarshal.AsBytes(raster.EnsureGaps()));
        }

        return raster;
    }

    internal static ProgressiveStep Between(Raster? previous, int level, PixelRect area, Raster pixels)
    {
        using var bytes = new MemoryStream();
        using (var stream =
            new ZLibStream(bytes, new ZLibCompressionOptions { CompressionStrategy = ZLibCompressionStrategy.RunLengthEncoding }))
        {
            pixels.EnsureCoverage();
            Code(stream, area, pixels, previous);
            if (pixels.HasGaps)
            {
                stream.WriteByte(1);
                stream.Write(MemoryMarshal.AsBytes(pixels.Gaps));
            }
        }

        return new ProgressiveStep(level, area, pixels.Bands, pixels.Type, bytes.ToArray());
    }

    private static void Code(Stream stream, PixelRect area, Raster pixels, Raster? previous)
    {
        if (previous is not null && (previous.Width != area.Coarser(1).Width || previous.Height != area.Coarser(1).Height
            || previous.PixelBytes != pixels.PixelBytes))
        {
            throw TileEngineException.Invalid("a progressive step needs the pixels of the step just before it");
        }

        var parents = previous is null ? default : previous.Bytes;
        switch (pixels.Type.Size())
        {
            case 1: Code<byte>(stream, area, pixels.Bytes, parents, pixels.Bands); break;
            case 2: Code<ushort>(stream, area, pixels.Bytes, parents, pixels.Bands); break;
            case 4: Code<uint>(stream, area, pixels.Bytes, parents, pixels.Bands); break;
            default: Code<ulong>(stream, area, pixels.Bytes, parents, pixels.Bands); break;
        }

        var parentCoverage = previous is null ? default : previous.EnsureCoverage();
        Code<uint>(stream, area, MemoryMarshal.AsBytes(pixels.Coverage), MemoryMarshal.AsBytes(parentCoverage), 1);
    }

    /// <summary>
    /// Writes or reads one band after another. The arithmetic wraps, on bit patterns, so it is exact for every type.
    /// </summary>
    private static void Code<T>(Stream stream, PixelRect area, Span<byte> pixelBytes, ReadOnlySpan<byte> parentBytes, int bands)
        where T : unmanaged, IBinaryInteger<T>
    {
        var pixels = MemoryMarshal.Cast<byte, T>(pixelBytes);
        var parents = MemoryMarshal.Cast<byte, T>(parentBytes);
        var blocks = area.Coarser(1);
        int width = (int)area.Width, count = (int)blocks.Area;
        bool reads = stream.CanRead;
        using var scratch = new Scratch<T>(4 * count);
        var codes = scratch.Span;
        for (int band = 0; band < bands; band++)
        {
            codes.Clear();
            if (reads)
            {
                stream.ReadExactly(MemoryMarshal.AsBytes(codes));
            }

            int block = 0;
            foreach (var (blockX, blockY) in blocks.Cells())
            {
                T parent = parents.IsEmpty ? T.Zero : parents[(block * bands) + band], sum = T.Zero;
                for (int phase = 0; phase < 4; phase++)
                {
                    long x = (2 * blockX) + (phase & 1) - area.X, y = (2 * blockY) + (phase >> 1) - area.Y;
                    if (x >= 0 && y >= 0 && x < width && y < area.Height)
                    {
                        ref T pixel = ref pixels[((int)((y * width) + x) * bands) + band];
                        ref T code = ref codes[(phase * count) + block];
                        var expected = phase == 3 ? parent - sum : parent;
                        (pixel, code) = reads ? (expected + code, code) : (pixel, pixel - expected);
                        sum += pixel - parent;
                    }
                }

                block++;
            }

            if (!reads)
            {
                stream.Write(MemoryMarshal.AsBytes(codes));
            }
        }
    }
}
