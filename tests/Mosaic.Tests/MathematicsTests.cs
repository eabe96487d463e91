using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Solvers;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Tests;

public class MathematicsTests(ITestOutputHelper output)
{
    [Theory]
    [InlineData(37, 64, 6)]
    [InlineData(1, 48, 4)]
    [InlineData(70, 2, 1)]
    public void The_wavelet_transform_inverts(int width, int height, int levels)
    {
        using var plane = Noise(width, height);
        float[] before = [.. plane.Values];
        SplineWavelet.Forward(plane, levels);
        Assert.NotEqual(before, plane.Values.ToArray());
        SplineWavelet.Inverse(plane, levels);
        Assert.All(before.Zip(plane.Values.ToArray()), pair => Assert.Equal(pair.First, pair.Second, 1e-5));
    }

    [Fact]
    public void A_field_without_curl_projects_onto_its_own_image()
    {
        using var image = Noise(45, 23);
        using var field = GradientField.Zero(45, 23);
        for (int i = 0; i < image.Values.Length; i++)
        {
            field.East.Values[i] = i % 45 < 44 ? image.Values[i + 1] - image.Values[i] : 0;
            field.South.Values[i] = i / 45 < 22 ? image.Values[i + 45] - image.Values[i] : 0;
        }

        using var projected = CurlFreeProjection.ProjectFully(field);
        Assert.All(Enumerable.Range(0, 45 * 23), i =>
            Assert.Equal(image.Values[i] - image[0, 0], projected.Values[i] - projected[0, 0], 1e-4));
    }

    [Theory]
    [InlineData(301, 203, false)]
    [InlineData(1025, 3, false)]
    [InlineData(77, 50, true)]
    public void The_solver_finds_a_known_solution(int width, int height, bool wraps)
    {
        using var grids = new Grids();
        double[] errors = [.. Solve(grids.Make).Select((value, i) => (double)value - Known(i % width, i / width))];
        Assert.InRange(errors.Max() - errors.Min(), 0, 1e-3);

        static float Known(int x, int y) => (float)(Math.Sin(x / 90.0) + Math.Cos(y / 70.0) + (0.01 * Pictures.Noise(x, y, 1)));

        float East(int x, int y) => (x + width) % width == width - 1 && !wraps ? 0 : Weight((x + width) % width, y);

        float South(int x, int y) => y < 0 || y == height - 1 ? 0 : Weight(x, y);

        static float Weight(int x, int y) => Math.Abs(x - 40) + Math.Abs(y - 30) < 20 ? 0.003f : 1;

        float[] Solve(Func<int, int, Grid> allocate)
        {
            Grid east = allocate(width, height), south = allocate(width, height), load = allocate(width, height);
            for (int y = 0; y < height; y++)
            {
                for (int x = 0; x < width; x++)
                {
                    (east.Row(y)[x + 1], south.Row(y)[x + 1]) = (East(x, y), South(x, y));
                    load.Row(y)[x + 1] = (East(x - 1, y) * (Known(x, y) - Known((x + width - 1) % width, y)))
                        + (East(x, y) * (Known(x, y) - Known((x + 1) % width, y)))
                        + (South(x, y - 1) * (Known(x, y) - Known(x, y - 1))) + (South(x, y) * (Known(x, y) - Known(x, y + 1)));
                }

                Grid.CloseRing(east.Row(y));
            }

            var solver = new PoissonSolver(east, south, allocate(width, height), grids);
            var solution = solver.Solve(load, default);
            output.WriteLine($"{solver.Iterations} iterations");
            Assert.InRange(solver.Iterations, 1, 20);
            return [.. Enumerable.Range(0, height).SelectMany(y => solution.Cells(y).ToArray())];
        }
    }

    [Fact]
    public void The_cut_is_as_cheap_as_the_best_of_all_divisions()
    {
        int[] cells = [.. Enumerable.Range(0, 12).Select(i => ((1 + (i / 4)) * 6) + 1 + (i % 4))];
        for (int seed = 0; seed < 20; seed++)
        {
            var random = new Random(seed);
            var pulls = cells.ToDictionary(cell => cell, _ => random.Next(-20, 21));
            var links = cells.SelectMany(cell => new[] { (From: cell, To: cell + 1), (From: cell, To: cell + 6) })
                .Where(link => cells.Contains(link.To)).ToDictionary(link => link, _ => random.Next(1, 12));
            var cut = new GridCut(6, 5);
            Array.ForEach(cells, cell => cut.Pull(cell, pulls[cell]));
            links.ToList().ForEach(link => cut.Link(link.Key.From, link.Key.To > link.Key.From + 1, link.Value));
            cut.Solve();
            int best = Enumerable.Range(0, 1 << 12).Min(bits => Cost(cell => ((bits >> Array.IndexOf(cells, cell)) & 1) == 1));
            Assert.Equal(best, Cost(cut.IsOnSourceSide));

            int Cost(Func<int, bool> isSource) => pulls.Sum(pull => Math.Max(0, isSource(pull.Key) ? -pull.Value : pull.Value))
                + links.Sum(link => isSource(link.Key.From) == isSource(link.Key.To) ? 0 : link.Value);
        }
    }

    [Theory]
    [InlineData(SampleType.UInt8, 0)]
    [InlineData(SampleType.UInt8, 100)]
    [InlineData(SampleType.UInt16, 65535)]
    [InlineData(SampleType.Int16, -32768)]
    public void Changed_samples_are_rounded_clamped_and_kept_off_nodata(SampleType type, double noData)
    {
        const int Count = 4099;
        var random = new Random(1);
        double low = type.MinValue(), high = type.MaxValue();
        using Raster before = new(Count, 1, 1, type), after = new(Count, 1, 1, type);
        double[] values = [.. Enumerable.Range(0, Count).Select(_ => low + random.Next((int)(high - low) + 1))];
        float[] floats = new float[Count], changes = [.. values.Select(_ => (float)((random.NextDouble() - 0.5) * (high - low)))];
        before.Write(0, 1, values);
        SampleRows.ToFloats(before.Bytes, type, floats);
        SampleRows.AddChanges(before.Bytes, floats, changes, type, noData, after.Bytes);
        Assert.All(Enumerable.Range(0, Count), i =>
        {
            double plain = Math.Clamp(values[i] + MathF.Floor(changes[i] + 0.5f), low, high);
            Assert.Equal(plain == noData ? plain + Math.Sign(values[i] - noData) : plain, after.SampleAt(i, 0, 0));
        });
    }

    private static Field Noise(int width, int height)
    {
        var plane = new Field(width, height);
        for (int i = 0; i < plane.Values.Length; i++)
        {
            plane.Values[i] = (float)Pictures.Noise(i % width, i / width, 0);
        }

        return plane;
    }
}
