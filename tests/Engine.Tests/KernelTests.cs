using TileEngine.Canvas.Planes;
using TileEngine.Wavelet.Lifting;

namespace TileEngine.Engine.Tests;

/// <summary>Each vector kernel against its scalar twin, at lengths around the vector width.</summary>
public sealed class KernelTests
{
    private readonly Random random = new(1);

    public static TheoryData<int> Widths => [1, 7, 8, 15, 16, 17, 31, 33, 64, 128];

    [Theory]
    [MemberData(nameof(Widths))]
    public void Haar_matches_its_scalar_twin_and_is_lossless(int width)
    {
        CheckHaar<short>(width, Plane.ShortMax);
        CheckHaar<int>(width, Plane.IntMax);
        CheckHaar<long>(width, Plane.IntMax);
    }

    [Theory]
    [MemberData(nameof(Widths))]
    public void Conversions_and_arithmetic_match_plain_loops(int length)
    {
        double[] a = Reals(length), b = Reals(length), result = new double[length];
        short[] shorts = new short[length];
        int[] ints = new int[length];

        Numbers.MultiplyAdd(a, b, [3.25], result);
        Assert.Equal(a.Zip(b, (x, y) => (x * y) + 3.25), result);
        Numbers.Round(a, 0.25, [4], result);
        Assert.Equal(a.Select(x => Math.Round(x * 16) / 16), result);
        Assert.Equal((a.Min(), a.Max()), Numbers.Range<double>(a));
        Numbers.ToByteRange(a, shorts);
        Assert.Equal(a.Select(x => (short)Math.Round(Math.Clamp(x, 0, 255))), shorts);
        Numbers.Convert<double, short>(a, shorts);
        Numbers.Convert<short, int>(shorts, ints);
        Numbers.Convert<int, double>(ints, result);
        Assert.Equal(a.Select(x => Math.Round(x) + 0), result);
        Assert.True(Numbers.AreWholeOrEqual(result));
        Assert.False(Numbers.AreWholeOrEqual([.. result, 0.5]));
    }

    [Theory]
    [MemberData(nameof(Widths))]
    public void Bytes_split_into_bands(int length)
    {
        for (int bands = 1; bands <= 5; bands++)
        {
            byte[] pixels = new byte[length * bands];
            random.NextBytes(pixels);
            short[][] planes = [.. Enumerable.Range(0, bands).Select(_ => new short[length])];
            for (int band = 0; band < bands; band++)
            {
                ByteBands.Extract(pixels, bands, band, planes[band]);
                Assert.Equal(pixels.Where((_, i) => i % bands == band).Select(value => (short)value), planes[band]);
            }
        }
    }

    [Theory]
    [InlineData(1, new[] { 1.0, 2, 1 })]
    [InlineData(2, new[] { 1.0, 3, 3, 1 })]
    [InlineData(3, new[] { 1.0, 4, 6, 4, 1 })]
    public void A_spline_basis_magnifies_with_binomial_weights(int degree, double[] binomial)
    {
        double[] even = new double[41], odd = new double[41];
        even[20] = 1;
        Scheme(degree).Inverse(even, odd, 1);

        var interleaved = even.Zip(odd, (a, b) => new[] { a, b }).SelectMany(pair => pair);
        double[] fine = [.. interleaved.Where(value => Math.Abs(value) > 1e-12)];
        Assert.Equal(binomial.Select(weight => weight / (1 << degree)), fine, (a, b) => Math.Abs(a - b) < 1e-12);
    }

    [Fact]
    public void The_quadratic_basis_reduces_with_the_published_cdf35_filter()
    {
        int[] published = [-5, 15, 19, -97, -26, 350, 350, -26, -97, 19, 15, -5];
        double[] signal = Reals(80);
        double[] even = [.. signal.Where((_, i) => i % 2 == 0)], odd = [.. signal.Where((_, i) => i % 2 == 1)];
        LiftingScheme.Quadratic.Forward(even, odd, 1);

        Assert.Equal(published.Select((tap, i) => tap * signal[35 + i] / 512).Sum(), even[20], tolerance: 1e-9);
    }

    private static LiftingScheme Scheme(int degree) =>
        degree == 1 ? LiftingScheme.Linear : degree == 2 ? LiftingScheme.Quadratic : LiftingScheme.Cubic;

    private double[] Reals(int length) => [.. Enumerable.Range(0, length).Select(_ => (random.NextDouble() * 4000) - 2000)];

    private void CheckHaar<T>(int width, int max) where T : unmanaged, System.Numerics.IBinaryInteger<T>
    {
        int n = 3 * width;
        T[] tile = [.. Enumerable.Range(0, 4 * n)
            .Select(_ => T.CreateChecked(random.Next(3) switch { 0 => -max, 1 => max, _ => random.Next(-max, max) }))];
        T[] phases = new T[4 * n], means = new T[n], details = new T[3 * n], offsets = new T[4 * n], back = new T[4 * n];
        Polyphase.Split<T>(tile, 2 * width, phases);
        Haar.Forward<T>(phases, width, means, details);
        Haar.Offsets<T>(details, width, offsets);
        Polyphase.Merge<T>(offsets, means, 2 * width, back);

        Assert.Equal(tile, back);
        for (int i = 0; i < n; i++)
        {
            int x = i % width, y = i / width, at = (4 * y * width) + (2 * x);
            Assert.Equal(
                Haar.ForwardBlock(tile[at], tile[at + 1], tile[at + (2 * width)], tile[at + (2 * width) + 1], x + y),
                (means[i], details[i], details[n + i], details[(2 * n) + i]));
            Assert.Equal(
                Haar.OffsetsOfBlock(details[i], details[n + i], details[(2 * n) + i], x + y),
                (offsets[i], offsets[n + i], offsets[(2 * n) + i], offsets[(3 * n) + i]));
        }
    }
}
