using System.Numerics;
using TileEngine.Mosaic.Layers;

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

    /// <summary>The same for a row, in place and in single precision.</summary>
    public void Apply(Span<float> row)
    {
        var (gain, offset) = ((float)Gain, (float)Offset);
        float straightFrom = Toe > 0 ? (float)(Toe * Offset / (Toe - Gain)) : float.NegativeInfinity;
        float straightTo = Bend > 0 ? (float)Knee : float.PositiveInfinity;
        for (int x = 0; x < row.Length;)
        {
            int end = Math.Min(row.Length, x + Vector<float>.Count);
            if (end - x == Vector<float>.Count && (new Vector<float>(row[x..]) * gain) + new Vector<float>(offset) is var all
                && Vector.GreaterThanOrEqualAll(all, new(straightFrom)) && Vector.LessThanOrEqualAll(all, new(straightTo)))
            {
                all.CopyTo(row[x..]);
                x = end;
            }

            for (; x < end; x++)
            {
                float straight = (row[x] * gain) + offset;
                row[x] = straight < straightFrom || straight > straightTo ? (float)Apply(row[x]) : straight;
            }
        }
    }
}
