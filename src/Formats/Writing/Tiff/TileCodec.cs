using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace TileEngine.Formats.Writing.Tiff;

/// <summary>Predicts and compresses one 256 × 256 TIFF tile.</summary>
internal static class TileCodec
{
    private const int Side = PixelRect.TileSize;

    [ThreadStatic]
    private static ZstdSharp.Compressor? zstd;

    public static ushort Code(TiffCompression compression) => (ushort)(compression switch
    {
        TiffCompression.Deflate => CompressionCode.Deflate,
        TiffCompression.Zstd => CompressionCode.Zstd,
        _ => CompressionCode.None,
    });

    /// <summary>Horizontal differences for integers, and the byte-plane predictor for floats.</summary>
    public static ushort Predictor(SampleType type) => type.IsFloat() ? (ushort)3 : (ushort)2;

    /// <summary>Encodes a whole tile, whose samples it overwrites.</summary>
    public static void Encode(PooledStream output, Raster tile, TiffCompression compression)
    {
        if (compression == TiffCompression.None)
        {
            output.Write(tile.Bytes);
            return;
        }

        Predict(tile);
        if (compression == TiffCompression.Deflate)
        {
            Deflate.WriteZlib(output, tile.Bytes);
        }
        else
        {
            var room = output.Room(ZstdSharp.Compressor.GetCompressBound(tile.Bytes.Length));
            output.Advance((zstd ??= new ZstdSharp.Compressor(1)).Wrap(tile.Bytes, room));
        }
    }

    /// <summary>Replaces the samples of a tile or a strip by what <see cref="Predictor"/> leaves of them.</summary>
    public static void Predict(Raster pixels)
    {
        using var copy = new Scratch<byte>(pixels.RowBytes);
        for (int y = 0; y < pixels.Height; y++)
        {
            Predict(pixels.Row(y), copy.Span, pixels.Type, pixels.Bands);
        }
    }

    /// <summary>A one-bit tile that is set where there is any coverage. Masks are always Deflate.</summary>
    public static byte[] EncodeMask(Raster pixels)
    {
        using var bits = MaskBits(pixels);
        using var output = new PooledStream();
        Deflate.WriteZlib(output, bits.Bytes);
        return output.Written.ToArray();
    }

    /// <summary>The mask of up to a tile's pixels, as a whole tile's bits in rows of bytes.</summary>
    public static Raster MaskBits(Raster pixels)
    {
        var mask = new Raster(Side / 8, Side, 1, SampleType.UInt8);
        var bits = mask.Bytes;
        var coverage = pixels.Coverage;
        bits.Clear();
        for (int y = 0; y < pixels.Height; y++)
        {
            int x = 0, start = y * pixels.Width;
            for (; x + 8 <= pixels.Width; x += 8)
            {
                var eight = coverage.IsEmpty ? Vector256<float>.One : Vector256.Create<float>(coverage[(start + x)..]);
                var firstHighest = Vector256.Shuffle(eight, Vector256.Create(7, 6, 5, 4, 3, 2, 1, 0));
                bits[((y * Side) + x) >> 3] = (byte)Vector256.GreaterThan(firstHighest, default).ExtractMostSignificantBits();
            }

            for (; x < pixels.Width; x++)
            {
                bits[((y * Side) + x) >> 3] |= (byte)(coverage.IsEmpty || coverage[start + x] > 0 ? 0x80 >> (x & 7) : 0);
            }
        }

        return mask;
    }

    private static void Predict(Span<byte> row, Span<byte> copy, SampleType type, int bands)
    {
        if (type.IsFloat())
        {
            SplitIntoPlanes(row, copy, type.Size());
            Differences.Take<byte>(copy, row, bands);
            return;
        }

        switch (type.Size())
        {
            case 1: Differences.Take<byte>(row, row, bands); break;
            case 2: Differences.Take<ushort>(row, row, bands); break;
            default: Differences.Take<uint>(row, row, bands); break;
        }
    }

    /// <summary>Puts the highest bytes of all numbers first, then the next highest, and so on.</summary>
    private static void SplitIntoPlanes(ReadOnlySpan<byte> row, Span<byte> planes, int size)
    {
        int count = row.Length / size, i = 0;
        for (; Vector128.IsHardwareAccelerated && size == sizeof(float) && i + 4 <= count; i += 4)
        {
            var order = Vector128.Create((byte)3, 7, 11, 15, 2, 6, 10, 14, 1, 5, 9, 13, 0, 4, 8, 12);
            var sorted = Vector128.Shuffle(Vector128.Create(row[(4 * i)..]), order).AsUInt32();
            MemoryMarshal.Write(planes[i..], sorted[0]);
            MemoryMarshal.Write(planes[(count + i)..], sorted[1]);
            MemoryMarshal.Write(planes[((2 * count) + i)..], sorted[2]);
            MemoryMarshal.Write(planes[((3 * count) + i)..], sorted[3]);
        }

        for (; i < count; i++)
        {
            for (int plane = 0; plane < size; plane++)
            {
                planes[(plane * count) + i] = row[(i * size) + size - 1 - plane];
            }
        }
    }
}
