using BenchmarkDotNet.Attributes;
using TileEngine.Wavelet.Lifting;

namespace TileEngine.Bench;

/// <summary>
/// One forward step on one band of a 256 × 256 tile. The baseline is Haar in the same real-number code as the splines.
/// </summary>
public class TransformBenchmarks
{
    private const int Side = 256;
    private const int Blocks = Side * Side / 4;
    private readonly double[] reals = [.. Enumerable.Range(0, 4 * Blocks).Select(i => i * 37.0 % 255)];
    private readonly short[] wholes = [.. Enumerable.Range(0, 4 * Blocks).Select(i => (short)(i * 37 % 255))];
    private readonly double[] realPhases = new double[4 * Blocks];
    private readonly short[] phases = new short[4 * Blocks], means = new short[Blocks], details = new short[3 * Blocks];

    [Benchmark(Baseline = true)]
    public void HaarReal() => Forward(LiftingScheme.Haar);

    [Benchmark]
    public void Linear() => Forward(LiftingScheme.Linear);

    [Benchmark]
    public void Quadratic() => Forward(LiftingScheme.Quadratic);

    [Benchmark]
    public void Cubic() => Forward(LiftingScheme.Cubic);

    [Benchmark]
    public void HaarInteger()
    {
        Polyphase.Split<short>(wholes, Side, phases);
        Haar.Forward<short>(phases, Side / 2, means, details);
    }

    [Benchmark]
    public void HaarIntegerScalar()
    {
        for (int i = 0; i < Blocks; i++)
        {
            int x = i % (Side / 2), y = i / (Side / 2), at = 2 * ((y * Side) + x);
            (means[i], details[i], details[Blocks + i], details[(2 * Blocks) + i]) =
                Haar.ForwardBlock(wholes[at], wholes[at + 1], wholes[at + Side], wholes[at + Side + 1], x + y);
        }
    }

    private void Forward(LiftingScheme scheme)
    {
        Polyphase.Split<double>(reals, Side, realPhases);
        scheme.Forward(realPhases, Side / 2);
    }
}
