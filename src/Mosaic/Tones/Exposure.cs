using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Stages;

namespace TileEngine.Mosaic.Tones;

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
