using System.Numerics;
using TileEngine.Canvas.Pages;
using TileEngine.Canvas.Pages.Lossy;
using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;
using TileEngine.Storage;
using Plane = TileEngine.Canvas.Planes.Plane;

namespace TileEngine.Engine.Tests;

/// <summary>The kernels between a page and a raster, each against a plain loop.</summary>
public sealed class ReadKernelTests
{
    private static readonly double[] Awkward =
        [0.5, 1.5, -0.5, -1.5, 254.5, 255.5, 65535.5, -32768.5, 1e12, -1e12, 1e39, -0.0, double.NaN, double.PositiveInfinity];

    private readonly Random random = new(1);

    public static TheoryData<SampleType> Types => [.. Enum.GetValues<SampleType>()];

    [Theory]
    [MemberData(nameof(Types))]
    public void A_raster_gets_the_nearest_samples_of_planes_of_every_form(SampleType type)
    {
        foreach (int length in (int[])[1, 31, 33, 512, 1100])
        {
            Plane[] bands =
            [
                Fill(length, () => (short)random.Next(-300, 600)), Fill(length, () => random.Next(-70_000, 70_000)),
                Fill(length, () => (random.NextDouble() - 0.2) * 400), Fill(length, () => (short)random.Next(256)),
                Plane.Constant(7.5),
            ];
            Plane[] coverages =
            [
                Plane.One, Plane.Constant(0.25), Fill(length, () => (short)random.Next(2)),
                Fill(length, () => random.GetItems([0, 1e-7, 0.3, 0.77, 1 - 1e-7, 1], 1)[0]),
            ];
            for (int count = 1; count <= bands.Length; count++)
            {
                Array.ForEach(coverages, own => type.Dispatch(new CheckRaster(new(count, [.. bands[..count], own]), length)));
            }

            var own = Fill(length, () => random.Next(9) == 0 ? Awkward[random.Next(Awkward.Length)] : random.Next(999) / 4.0);
            type.Dispatch(new CheckRaster(new PixelPlanes(1, [Plane.Zero, Plane.One], [own]), length));
        }
    }

    [Theory]
    [InlineData(16, false)]
    [InlineData(128, false)]
    [InlineData(128, true)]
    public void A_step_gives_parent_plus_mapped_offset_bit_for_bit(int side, bool asBytes)
    {
        int square = side * side, late = 0;
        Plane Reals(int length) => Fill(length, () => (random.NextDouble() - 0.2) * 300, side);
        Plane Shorts(int length) => Fill(length, () => (short)random.Next(-200, 200), side);
        Plane[] parents = [Reals(square), Shorts(square), Fill(square, () => ++late == square - 1 ? 0.5 : 3, side), Plane.One];
        Plane[] scales = [Plane.One, Plane.Zero, Plane.Constant(1.1), Reals(square)];
        foreach (var (parent, scale) in parents.SelectMany(_ => scales, (parent, scale) => (parent, scale)))
        {
            var (tint, covering) = random.Next(2) == 0 ? (Plane.Zero, Plane.Zero) : (Reals(square), Shorts(4 * square));
            var offsets = random.Next(2) == 0 ? Shorts(4 * square) : Reals(4 * square);
            var map = new Pending(1, [scale, Plane.One], [tint, Plane.Zero], []);
            var tile = new HaarStep([offsets, covering], map, side).Apply([parent, Plane.One], asBytes)[0];
            for (int i = 0; i < 4 * square; i++)
            {
                var (y, x) = Math.DivRem(i, 2 * side);
                int block = (y / 2 * side) + (x / 2), at = (((2 * (y & 1)) + (x & 1)) * square) + block;
                double wanted = (scale[block] * offsets[at]) + (tint[block] * covering[at]) + parent[block];
                Assert.True(asBytes && covering.IsZero ? Byte(wanted) == Byte(tile[i]) : wanted == tile[i]);
            }
        }

        static double Byte(double value) => Math.Round(Math.Clamp(value, 0, 255));
    }

    [Fact]
    public void Packed_planes_come_back_bit_for_bit_and_are_no_larger_than_they_need_be()
    {
        const int Side = 64, Length = Side * Side;
        int seen = 0;
        int[] quarters = [.. Enumerable.Range(0, Side).Select(i => i / 4)];
        (Plane Plane, double BytesEach)[] cases =
        [
            (Fill(Length, () => (short)random.Next(-100, 156), Side), 1),
            (Fill(Length, () => (short)random.Next(-2000, 2000), Side), 2),
            (Fill(Length, () => 4 * random.Next(65536), Side), 2),
            (Fill(Length, () => random.Next(-Plane.IntMax, Plane.IntMax), Side), 4),
            (Fill(Length, () => random.Next(-9, 240) + (++seen % 64 == 0 ? 0.75 : 0), Side), 1.125),
            (Fill(Length, () => random.Next(4096) / 16.0, Side), 2),
            (Fill(Length, () => Math.ScaleB(random.Next(99), 300), Side), 1),
            (Fill(Length, () => (double)MathF.Exp(random.Next(-60, 60)), Side), 4), (Fill(Length, random.NextDouble, Side), 8),
            (Fill(Length, () => Awkward[random.Next(Awkward.Length)], Side), 8),
            (Fill(Length, () => random.Next(2) * -1.0, Side), 4),
            (Fill(Length / 16, random.NextDouble, Side / 4).Pick(quarters, quarters), 0.5), (Plane.Constant(0.1), 0),
        ];
        foreach (var (plane, bytesEach) in cases)
        {
            using var writer = new ByteWriter();
            new PlanePacker().Write(writer, [plane, plane]);
            var reader = new ByteReader(writer.Written);
            var back = new PlanePacker().Read(ref reader)[1];
            Assert.Equal((plane.Bytes, plane.Width), (back.Bytes, back.Width));
            Assert.Equal(Bits(plane.As<double>(Length)), Bits(back.As<double>(Length)));
            Assert.InRange(writer.Length, bytesEach * Length, (bytesEach * Length) + 32);
        }
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(3, 2)]
    [InlineData(5, 6)]
    public void A_magnified_window_matches_its_pixels_taken_singly(int degree, int depth)
    {
        var window = new PixelRect(-45, 61, 83, 5);
        var whole = new Magnification(degree, depth, window);
        var samples = Fill((int)whole.Input.Area, random.NextDouble, (int)whole.Input.Width);
        var got = whole.Apply(samples);
        foreach (var (i, (x, y)) in window.Cells().Index())
        {
            var single = new Magnification(degree, depth, new PixelRect(x, y, 1, 1));
            Assert.Equal(single.Apply(samples.Crop(whole.Input, single.Input))[0], got[i]);
        }
    }

    [Fact]
    public void Lossy_details_round_to_the_bytes_that_their_offsets_and_parents_make()
    {
        const int Side = 128;
        int[] details = [.. Enumerable.Range(0, 3 * Side).Select(_ => random.Next(-500, 500))];
        int[] parents = [.. Enumerable.Range(0, Side).Select(_ => random.Next(4096))];
        var (offsets, got) = (new double[4 * Side], new short[4 * Side]);
        GroupSynthesis.ToOffsets(details, offsets);
        GroupSynthesis.ToBytes(details, parents, got);
        for (int i = 0; i < offsets.Length; i++)
        {
            var (phase, x) = Math.DivRem(i, Side);
            double wanted = Math.Round(Math.Clamp(offsets[i] + (parents[x] / 16.0), 0, 255));
            Assert.Equal(wanted, got[(phase / 2 * 2 * Side) + (2 * x) + (phase % 2)]);
        }
    }

    [Fact]
    public void A_row_of_samples_is_restored_as_one_at_a_time_would_be()
    {
        const int Side = 32;
        long[] above = Longs(Side + 2), twoAbove = Longs(Side + 2), wanted = Longs(Side), got = new long[Side];
        sbyte Weight() => (sbyte)random.Next(-128, 128);
        var predictor = new SamplePredictor(Weight(), Weight(), Weight(), Weight(), Weight());
        long At(int x) => x < 0 ? above[0] : wanted[x];
        ulong[] codes = [.. wanted.Select((number, x) => SampleCoder.Fold(
            number - predictor.Predict(new(At(x - 1), above[x + 1], above[x], above[x + 2], At(x - 2), twoAbove[x + 1]))))];
        predictor.Restore(codes, above, twoAbove, got);
        Assert.Equal(wanted, got);

        double[] samples = new double[Side];
        foreach (var kind in Enum.GetValues<SampleFormKind>())
        {
            var reader = new ByteReader([(byte)kind, 4]);
            var form = SampleForm.Read(ref reader);
            long[] numbers = Array.ConvertAll(wanted, number => kind == SampleFormKind.Single ? number >> 33 : number >> 4);
            form.ToSamples(numbers, samples);
            Assert.Equal(Bits(Array.ConvertAll(numbers, form.ToSample)), Bits(samples));
        }

        long[] Longs(int count) => [.. Enumerable.Range(0, count).Select(_ => random.NextInt64(long.MinValue, long.MaxValue))];
    }

    private static long[] Bits(double[] values) => Array.ConvertAll(values, BitConverter.DoubleToInt64Bits);

    private static Plane Fill<T>(int length, Func<T> next, int? width = null) =>
        new(Enumerable.Range(0, length).Select(_ => next()).ToArray(), width ?? length);

    private readonly struct CheckRaster(PixelPlanes pixels, int length) : ISampleAction
    {
        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            var type = SampleTypes.Of<T>()!.Value;
            using var got = new PlaneSet(length, 1, pixels, Plane.One).ToRaster(type, [.. Enumerable.Range(0, pixels.Bands)]);
            using var wanted = new Raster(length, 1, pixels.Bands, type);
            for (int i = 0; i < length; i++)
            {
                double coverage = pixels.Planes[^1][i];
                double shown = coverage < PlaneSet.CoverageNoise ? 0 : coverage > 1 - PlaneSet.CoverageNoise ? 1 : coverage;
                Assert.Equal((float)shown, got.CoverageAt(i, 0));
                for (int band = 0; band < pixels.Bands; band++)
                {
                    double value = pixels.Samples?[band][i] ?? (shown > 0 ? pixels.Planes[band][i] * (1 / coverage) : 0);
                    wanted.Samples<T>()[(i * pixels.Bands) + band] = SampleRuns.Nearest<T>(value);
                }
            }

            Assert.True(wanted.Bytes.SequenceEqual(got.Bytes), $"{length} pixels of {pixels.Bands} bands");
        }
    }
}
