using System.Numerics;
using TileEngine.Formats.Reading.Codecs;
using TileEngine.Formats.Reading.Pixels;

namespace TileEngine.Formats.Reading.Tiff;

/// <summary>Turns decompressed rows into samples: byte order, predictor, and the widening of unusual sizes.</summary>
internal sealed class TiffSamples
{
    private const int Signed = 2, Float = 3;

    private readonly TiffLayout layout;
    private readonly int format, predictor;

    public TiffSamples(TiffLayout layout)
    {
        this.layout = layout;
        (format, Bits) = (Common(TiffTag.SampleFormat), Common(TiffTag.BitsPerSample));
        Type = (format, Bits) switch
        {
            (5 or 6, _) => throw new InvalidDataException(ComplexRefusal),
            (Float, 16 or 24 or 32) => SampleType.Float32,
            (Float, 64) => SampleType.Float64,
            (Float or < 1 or > 6, _) or (_, < 1 or > 64) =>
                throw new InvalidDataException($"samples of {Bits} bits in sample format {format} are not supported"),
            (_, <= 8) => format == Signed ? SampleType.Int8 : SampleType.UInt8,
            (_, <= 16) => format == Signed ? SampleType.Int16 : SampleType.UInt16,
            (_, <= 32) => format == Signed ? SampleType.Int32 : SampleType.UInt32,
            _ => SampleType.Float64,
        };
        bool predicts = layout.Compression is
            CompressionCode.Lzw or CompressionCode.Deflate or CompressionCode.OldDeflate or CompressionCode.Zstd;
        predictor = predicts ? (int)layout.Tags.Integer(TiffTag.Predictor, 1) : 1;
        if (!(predictor is 0 or 1 || (predictor == 2 && Bits is 8 or 16 or 32 or 64) || (predictor == 3 && format == Float)))
        {
            throw new InvalidDataException($"predictor {predictor} with these {Bits}-bit samples is not supported");
        }
    }

    public static string ComplexRefusal =>
        "complex samples are not supported; convert them to amplitude or to two real bands first";

    public int Bits { get; }

    public SampleType Type { get; }

    /// <summary>True if samples have the size and kind of <see cref="Type"/> in the file already.</summary>
    public bool IsNative => Bits == Type.Size() * 8 && Type.IsFloat() == (format == Float);

    public bool IsPredicted => predictor > 1;

    /// <summary>GDAL and ImageMagick both write 24-bit integers against the file's byte order.</summary>
    private bool IsReversed => Bits == 24 && format != Float;

    /// <summary>Brings whole rows into the machine's byte order, and undoes the predictor.</summary>
    public void Restore(Span<byte> rows)
    {
        if (predictor == 3)
        {
            Predictors.AccumulateFloats(rows, layout.PackedRowBytes, layout.PlaneChannels, Bits / 8);
            return;
        }

        if (layout.Tags.IsBigEndian != IsReversed && Bits % 8 == 0)
        {
            Samples.SwapBytes(rows, Bits / 8);
        }

        // The codec for YCbCr has to undo the predictor itself, before it converts.
        if (predictor == 2 && layout.Photometric != TiffPhotometric.YCbCr)
        {
            Predictors.Accumulate(rows, layout.PackedRowBytes, layout.PlaneChannels, Bits / 8);
        }
    }

    /// <summary>Converts restored rows that are not <see cref="IsNative"/>.</summary>
    public void Widen(ReadOnlySpan<byte> packed, Span<byte> rows)
    {
        for (; !rows.IsEmpty; rows = rows[layout.RowBytes..], packed = packed[layout.PackedRowBytes..])
        {
            if (Type == SampleType.UInt8)
            {
                Samples.UnpackToBytes(packed, Bits, rows[..layout.RowBytes]);
            }
            else
            {
                Type.Dispatch(new Widening(packed, rows[..layout.RowBytes], Bits, format));
            }
        }
    }

    /// <summary>A tag that has a value for each channel, all of which must agree.</summary>
    private int Common(TiffTag tag)
    {
        double[] values = [.. layout.Tags.Numbers(tag).Take(layout.Channels).DefaultIfEmpty(1)];
        return values.All(value => value == values[0])
            ? (int)values[0]
            : throw new InvalidDataException($"bands that differ in {tag} are not supported");
    }

    private readonly ref struct Widening(ReadOnlySpan<byte> packed, Span<byte> row, int bits, int format) : ISampleAction
    {
        private readonly ReadOnlySpan<byte> packed = packed;
        private readonly Span<byte> row = row;

        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            var samples = row.As<T>();
            UInt128 buffer = 0;
            for (int i = 0, next = 0, held = 0; i < samples.Length; i++)
            {
                ulong value;
                if (bits % 8 == 0)
                {
                    value = (ulong)TiffDirectory.Unsigned(packed.Slice(i * (bits / 8), bits / 8), bigEndian: false);
                }
                else
                {
                    for (; held < bits; held += 8)
                    {
                        buffer = (buffer << 8) | packed[next++];
                    }

                    held -= bits;
                    value = (ulong)(buffer >> held) & (ulong.MaxValue >> (64 - bits));
                }

                samples[i] = format switch
                {
                    Float when bits == 16 => T.CreateTruncating((float)BitConverter.UInt16BitsToHalf((ushort)value)),
                    Float => T.CreateTruncating(Float24((int)value)),
                    Signed => T.CreateTruncating((long)(value << (64 - bits)) >> (64 - bits)),
                    _ => T.CreateTruncating(value),
                };
            }
        }

        /// <summary>A sign, 7 bits of exponent with a bias of 63, and 16 bits of fraction.</summary>
        private static float Float24(int value)
        {
            int exponent = (value >> 16) & 127, fraction = value & 0xFFFF;
            float size = exponent == 127
                ? float.NaN
                : MathF.ScaleB(exponent == 0 ? fraction * 2 : fraction + 0x10000, exponent - 63 - 16);
            return value >> 23 == 0 ? size : -size;
        }
    }
}
