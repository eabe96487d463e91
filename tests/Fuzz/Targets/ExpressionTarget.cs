using System.Text;
using TileEngine.Formats;
using TileEngine.Imaging.Expressions;

namespace TileEngine.Fuzz.Targets;

/// <summary>An expression is refused, or gives a finite number or a gap for every sample.</summary>
internal sealed class ExpressionTarget : IFuzzTarget
{
    public IEnumerable<byte[]> CreateSeeds() => ((string[])
    [
        "(b2-b1)/(b2+b1)",
        "where(nir > 0.5 and not 'deep blue' <= 1e-3, sqrt(red) ^ -2, nan)",
        "clamp(b1 % 3, 0, pi); -b2 ** 2; max(b3, .5) != 1 || b1",
    ]).Select(Encoding.UTF8.GetBytes);

    /// <summary>False if it is refused.</summary>
    public static bool Evaluate(string text)
    {
        BandInfo[] infos = [new() { Role = BandInfo.Red }, new() { Name = "nir" }, new() { Name = "deep blue" }];
        BandExpression expression;
        try
        {
            expression = new(text, bands: 3, infos);
        }
        catch (TileEngineException)
        {
            return false;
        }

        using var samples = new Raster(3, 1, expression.UsedBands.Count, SampleType.Int8);
        samples.Write(0, 1, [.. Enumerable.Range(-1, samples.Bytes.Length).Select(value => (double)value)]);
        using var result = expression.Evaluate(samples);
        foreach (var (x, band) in new PixelRect(0, 0, result.Width, result.Bands).Cells())
        {
            if (result.HasDataAt((int)x, 0, (int)band) != double.IsFinite(result.SampleAt((int)x, 0, (int)band)))
            {
                throw new InvalidOperationException($"'{text}' gave data that is not finite");
            }
        }

        return true;
    }

    public void Run(byte[] input) => Evaluate(Encoding.UTF8.GetString(input));
}
