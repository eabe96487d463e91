using TileEngine.Formats.Reading.Codecs;
using TileEngine.Formats.Reading.Files;

namespace TileEngine.Formats.Reading.Tiff;

/// <summary>
/// YCbCr outside JPEG (TIFF 6.0, section 21): units of a few lumas and one pair of chromas, decoded to RGB rows.
/// </summary>
internal sealed class YCbCrCodec : Codec
{
    private readonly TiffLayout layout;
    private readonly Codec inner;
    private readonly int across, down;
    private readonly double[] weights, range;

    public YCbCrCodec(TiffLayout layout, Codec inner)
    {
        (this.layout, this.inner) = (layout, inner);
        (across, down) = layout.Tags.Numbers(TiffTag.YCbCrSubsampling) is [var x, var y] ? ((int)x, (int)y) : (2, 2);
        weights = layout.Tags.Numbers(TiffTag.YCbCrCoefficients) is { Length: 3 } given ? given : [0.299, 0.587, 0.114];
        range = layout.Tags.Numbers(TiffTag.ReferenceBlackWhite) is { Length: 6 } stated ? stated : [0, 255, 128, 255, 128, 255];
        if (across is not (1 or 2 or 4) || down is not (1 or 2 or 4) || !(weights[1] > 0) ||
            !(range[1] > range[0] && range[3] > range[2] && range[5] > range[4]))
        {
            throw new InvalidDataException("the TIFF's YCbCr tags are corrupt");
        }

        if (across * down > 1 && layout.Samples.IsPredicted)
        {
            throw new InvalidDataException("subsampled YCbCr with a predictor is not supported");
        }
    }

    public override Stream Open(Stream input) => new Rows(this, inner.Open(input));

    private void Convert(ReadOnlySpan<byte> units, Span<byte> rows)
    {
        int unitBytes = (across * down) + 2;
        for (int y = 0, at = 0; y < down; y++)
        {
            for (int x = 0; x < layout.SegmentWidth; x++)
            {
                var unit = units.Slice(x / across * unitBytes, unitBytes);
                double luma = Scale(unit[(y * across) + (x % across)], 0, 255);
                double red = luma + (Scale(unit[^1], 4, 127) * (2 - (2 * weights[0])));
                double blue = luma + (Scale(unit[^2], 2, 127) * (2 - (2 * weights[2])));
                rows[at++] = SampleTypes.Nearest<byte>(red);
                rows[at++] = SampleTypes.Nearest<byte>((luma - (weights[0] * red) - (weights[2] * blue)) / weights[1]);
                rows[at++] = SampleTypes.Nearest<byte>(blue);
            }
        }
    }

    private double Scale(byte code, int pair, int span) => (code - range[pair]) * span / (range[pair + 1] - range[pair]);

    private sealed class Rows(YCbCrCodec codec, Stream decoded) : PieceStream(decoded)
    {
        private readonly byte[] units =
            new byte[(codec.layout.SegmentWidth + codec.across - 1) / codec.across * ((codec.across * codec.down) + 2)];
        private readonly byte[] rows = new byte[codec.layout.RowBytes * codec.down];

        protected override bool TryNext(out ReadOnlyMemory<byte> piece)
        {
            piece = default;
            if (Source.ReadUpTo(units) < units.Length)
            {
                return false;
            }

            if (codec.layout.Samples.IsPredicted)
            {
                Predictors.Accumulate(units, units.Length, 3, 1);
            }

            codec.Convert(units, rows);
            piece = rows;
            return true;
        }
    }
}
