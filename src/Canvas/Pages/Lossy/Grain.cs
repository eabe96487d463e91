using TileEngine.Storage;

namespace TileEngine.Canvas.Pages.Lossy;

/// <summary>
/// What the codes of a block stand for. All is in whole numbers of a binary fraction, so a decoded value is exact, and a page
/// can be written again around it without moving it.
/// </summary>
/// <param name="Steps">For each component, in <see cref="Unit"/>s. Three bands make a brightness and two hues.</param>
/// <param name="Gains">For each band, in <see cref="GainUnit"/>s: what edits have multiplied the details by since.</param>
internal sealed record Grain(int[] Steps, long[] Gains)
{
    public const double Unit = 1.0 / 16, GainUnit = 1.0 / PlainGain;
    public const long PlainGain = 1 << 20, GainMax = 1L << 30;
    private const int StepMax = 1 << 24;

    public bool IsPlain => Array.TrueForAll(Gains, gain => gain == PlainGain);

    /// <summary>For one band, or for three in an orthonormal colour transform, whose details are to have these steps.</summary>
    public static Grain For(int bands, double brightness, double colour)
    {
        double[] steps = bands == 1 ? [brightness] : [brightness / Math.Sqrt(3), colour / Math.Sqrt(2), colour / Math.Sqrt(6)];
        return new Grain(
            Array.ConvertAll(steps, step => (int)Math.Clamp(Math.Round(step / Unit), 1, StepMax)),
            Array.ConvertAll(steps, _ => PlainGain));
    }

    /// <summary>Writes a grain, or reads one if it is null.</summary>
    public static Grain Exchange(BitChannel bits, int bands, Grain? grain)
    {
        int[] steps = [.. Enumerable.Range(0, bands).Select(i => bits.Count(grain?.Steps[i] ?? 0, StepMax, order: 5))];
        bool isPlain = bits.Flag(grain?.IsPlain ?? true);
        long[] gains = [.. Enumerable.Range(0, bands).Select(i => isPlain ? PlainGain : bits.Signed(grain?.Gains[i] ?? 0, 20))];
        ByteReader.Require(Array.TrueForAll(gains, gain => gain is >= -GainMax and <= GainMax), "a gain is out of range");
        return new Grain(steps, gains);
    }

    public bool Equals(Grain? other) => other is not null && Steps.SequenceEqual(other.Steps) && Gains.SequenceEqual(other.Gains);

    public override int GetHashCode() => HashCode.Combine(Steps[0], Gains[0]);
}
