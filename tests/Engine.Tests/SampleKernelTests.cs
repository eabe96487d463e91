using TileEngine.Canvas.Pages;
using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Samples;
using TileEngine.Storage;

namespace TileEngine.Engine.Tests;

/// <summary>The vector kernels that write pages of floats, against their scalar twins.</summary>
public sealed class SampleKernelTests
{
    private const int Side = PixelRect.TileSize, Length = Side * Side;

    private static readonly double[] Awkward =
        [0, -0.0, double.NaN, double.PositiveInfinity, float.MinValue, float.Epsilon, double.Epsilon, 1e300, -1e17, 1 / 3.0];

    public static TheoryData<string> Kinds => ["whole", "sixteenths", "single cents", "cents", "singles", "doubles", "wild"];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void A_band_has_the_same_bytes_with_vectors_and_without_and_comes_back(string kind)
    {
        double[] samples = Ground(kind);
        var holed = new Plane(Enumerable.Range(0, Length).Select(i => i % 1777 < 9 ? 0.0 : 1).ToArray(), Side);
        foreach (var coverage in (Plane[])[Plane.One, holed])
        {
            using ByteWriter vector = new(), scalar = new();
            SampleCoder.Write(vector, new Plane(samples, Side), coverage);
            SampleCoder.Write(scalar, new Plane(samples, Side), coverage, usesVectors: false);
            Assert.True(scalar.Written.SequenceEqual(vector.Written));
            var reader = new ByteReader(vector.Written);
            Assert.Equal(Bits(new Plane(samples, Side)), Bits(SampleCoder.Read(ref reader, coverage, isWanted: true)));
        }
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void A_parent_has_the_same_bits_with_vectors_and_without(string kind)
    {
        // Only a constant coverage takes the vector path.
        Plane samples = new(Ground(kind), Side), spelledOut = new(Enumerable.Repeat(1.0, Length).ToArray(), Side);
        foreach (var type in (SampleType[])[SampleType.Float32, SampleType.Float64])
        {
            Assert.Equal(Parent(spelledOut), Parent(Plane.One));

            long[] Parent(Plane coverage) => Bits(SampleParents
                .Of(new PixelPlanes(1, [samples, coverage], [samples]), new SampleRules(type, false)).FindSamples()[0]);
        }
    }

    private static long[] Bits(Plane plane) => [.. plane.As<double>(plane.Length).Select(BitConverter.DoubleToInt64Bits)];

    /// <summary>Hills around zero with a flat top, and an awkward sample in some rows.</summary>
    private static double[] Ground(string kind)
    {
        var random = new Random(kind.Length);
        return [.. Enumerable.Range(0, Length).Select(i =>
        {
            double height = Math.Min(70.1, (90 * Math.Sin(i % Side / 30.0) * Math.Cos(i / Side / 40.0)) + random.NextDouble());
            return i % 1531 == 7 ? Awkward[i / 1531 % Awkward.Length] : kind switch
            {
                "whole" => Math.Round(height * 10) + 0.0,
                "sixteenths" => Math.Round(height * 16) / 16,
                "single cents" => (float)Math.Round(height, 2),
                "cents" => Math.Round(height, 2),
                "singles" => (float)height,
                "doubles" => height,
                _ => Math.ScaleB(height, random.Next(-100, 100)),
            };
        })];
    }
}
