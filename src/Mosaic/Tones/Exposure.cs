using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Stages;

namespace TileEngine.Mosaic.Tones;

/// <summary>One band's balance: a gain and an offset, bent only as far as is needed to keep the band in range.</summary>
/// <param name="Gain">Multiplies each sample.</param>
/// <param name="Offset">Is added after that.</param>
/// <param name="Knee">Results above this are compressed.</param>
/// <param name="Bend">How strongly: an excess t over the knee becomes t / (1 + t · Bend).</param>
/// <param name="Toe">No sample falls below this share of itself. Zero for no such limit.</param>
internal readonly record struct ToneCurve(double Gain, double Offset, double Knee = 0, double Bend = 0, double Toe = 0)
{
    private const double ToeShare = 1 / 8.0;

    /// <summary>The results between which the curve is just its gain and offset.</summary>
    public (float From, float To) StraightResults => (
        From: Toe > 0 ? (float)(Toe * Offset / (Toe - Gain)) : float.NegativeInfinity,
        To: Bend > 0 ? (float)Knee : float.PositiveInfinity);

    /// <summary>A curve that takes no sample of a band above the top or below zero.</summary>
    public static ToneCurve Fitted(double gain, double offset, BandProfile band, double top)
    {
        var curve = new ToneCurve(gain, offset, Toe: offset < 0 && band.Low >= 0 ? Math.Min(ToeShare, gain / 2) : 0);
        double limit = Math.Max(top - 1, band.High), excess = (gain * band.High) + offset - limit;
        if (excess <= 0)
        {
            return curve;
        }

        double room = Math.Min(2 * excess, limit / 2);
        return curve with { Knee = limit - room, Bend = excess / (room * (room + excess)) };
    }

    public double Apply(double value)
    {
        double result = (value * Gain) + Offset;
        if (Bend > 0 && result > Knee)
        {
            result = Knee + ((result - Knee) / (1 + ((result - Knee) * Bend)));
        }

        return Toe > 0 ? Math.Max(result, value * Toe) : result;
    }
}

/// <summary>A scene's balance.</summary>
/// <param name="Curves">One for each band.</param>
/// <param name="White">The value at which its first three bands are burnt out together, or infinity.</param>
internal sealed record Exposure(ToneCurve[] Curves, float White)
{
    public double[] Gains => Array.ConvertAll(Curves, curve => curve.Gain);

    public double[] Offsets => Array.ConvertAll(Curves, curve => curve.Offset);

    public static Exposure Unchanged(int bands) =>
        new([.. Enumerable.Repeat(new ToneCurve(1, 0), bands)], White: float.PositiveInfinity);

    /// <summary>A sensor's limit shows as the same greatest value in every colour, whatever the file's type could hold.</summary>
    public static float WhiteOf(LayerProfile scene)
    {
        if (scene.Bands is not [var red, var green, var blue, ..] || red.High <= red.Low)
        {
            return float.PositiveInfinity;
        }

        double[] highs = [red.High, green.High, blue.High];
        return highs.Min() > 0.99 * highs.Max() ? (float)highs.Min() : float.PositiveInfinity;
    }

    public static Exposure Read(Unpacker from) => new(from.NextArray<ToneCurve>(), from.Next<float>());

    public void Write(Packer to) => to.AddArray<ToneCurve>(Curves).Add(White);

    public double Apply(double value, int band) => Curves[band].Apply(value);

    /// <summary>Balances the means of every covered cell.</summary>
    public void ApplyTo(Thumbnail thumbnail)
    {
        float[] values = thumbnail.Values;
        for (int start = 0; start < values.Length; start += thumbnail.Stride)
        {
            for (int band = 0; values[start] > 0 && band < Curves.Length; band++)
            {
                values[start + 1 + band] = (float)Curves[band].Apply(values[start + 1 + band]);
            }
        }
    }
}
