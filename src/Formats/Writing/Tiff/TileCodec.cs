using System.IO.Compression;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;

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
    public static byte[] Encode(Raster tile, TiffCompression compression)
    {
        if (compression != TiffCompression.None)
        {
            Predict(tile);
        }

        return Compress(tile.Bytes, compression);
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
        return Compress(bits.Bytes, TiffCompression.Deflate);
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
            for (int x = 0; x < pixels.Width; x++)
            {
                bool covered = coverage.IsEmpty || coverage[(y * pixels.Width) + x] > 0;
                bits[((y * Side) + x) >> 3] |= (byte)(covered ? 0x80 >> (x & 7) : 0);
            }
        }

        return mask;
    }

    public static byte[] Compress(ReadOnlySpan<byte> bytes, TiffCompression compression)
    {
        if (compression != TiffCompression.Deflate)
        {
            return (compression == TiffCompression.None ? bytes : (zstd ??= new ZstdSharp.Compressor(1)).Wrap(bytes)).ToArray();
        }

        using var output = new PooledStream();
        using (var deflate = new ZLibStream(output, Deflate.For(bytes), leaveOpen: true))
        {
            deflate.Write(bytes);
        }

        return output.Written.ToArray();
    }

    private static void Predict(Span<byte> row, Span<byte> copy, SampleType type, int bands)
    {
        int size = type.Size();
        if (type.IsFloat())
        {
            for (int plane = 0, count = row.Length / size; plane < size; plane++)
            {
                for (int i = 0; i < count; i++)
                {
                    copy[(plane * count) + i] = row[(i * size) + size - 1 - plane];
                }
            }

            copy[..bands].CopyTo(row);
            size = 1;
        }
        else
        {
            row.CopyTo(copy);
        }

        switch (size)
        {
            case 1: Subtract<byte>(copy, row, bands); break;
            case 2: Subtract<ushort>(copy, row, bands); break;
            default: Subtract<uint>(copy, row, bands); break;
        }
    }

    private static void Subtract<T>(Span<byte> from, Span<byte> to, int distance) where T : unmanaged, System.Numerics.INumber<T>
    {
        var values = MemoryMarshal.Cast<byte, T>(from);
        TensorPrimitives.Subtract<T>(values[distance..], values[..^distance], MemoryMarshal.Cast<byte, T>(to)[distance..]);
    }
}
