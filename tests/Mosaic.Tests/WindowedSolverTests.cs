using TileEngine.Mosaic.Solvers;
using TileEngine.Mosaic.Stages;

namespace TileEngine.Mosaic.Tests;

public class WindowedSolverTests(ITestOutputHelper output)
{
    [Theory]
    [InlineData(803, 701, false, 0, false)]
    [InlineData(803, 701, false, 40, false)]
    [InlineData(803, 701, true, 0, false)]
    [InlineData(1501, 90, true, 100, false)]
    [InlineData(150, 1400, true, 0, false)]
    [InlineData(601, 502, false, 0, true)]
    public void Windows_give_the_solution_of_the_whole(int width, int height, bool isRing, int reach, bool holds)
    {
        float[] whole = Solve(side: 4096, out int one), windowed = Solve(side: 120, out int tiers);
        Assert.True(one == 1 && tiers > 1);
        var errors = whole.Zip(windowed, (a, b) => b - a).ToArray();
        int[] covered = [.. Enumerable.Range(0, errors.Length).Where(i => Cover(i % width, i / width) == 1)];
        double worst = covered.Max(i => Math.Abs(errors[i]));
        double step = covered.Where(i => (isRing || i % width < width - 1) && Cover((i + 1) % width, i / width) == 1)
            .Max(i => Math.Abs(errors[i] - errors[(i / width * width) + ((i + 1) % width)]));
        output.WriteLine($"{tiers} tiers; values to {whole.Max(Math.Abs):0.000}, error {worst:0.0e0}, step {step:0.0e0}");
        Assert.InRange(whole.Max(Math.Abs), 0.1, 1);
        Assert.InRange(worst, 0, holds ? 1.2e-3 : 6e-4);
        Assert.InRange(step, 0, holds ? 8e-4 : 3e-4);
        Assert.All(Enumerable.Range(0, height).Where(y => IsHeld(0, y)), y => Assert.Equal(0, windowed[y * width]));

        // Scenes of 97 by 130 cells, so that some seams run along windows' edges, and a round hole.
        static double Exposure(int x, int y) =>
            (0.1 * Pictures.Noise(x / 97, y / 130, 3)) + (0.05 * Math.Sin((x / 97 * 3) + (x % 97 / 60.0) + (y / 90.0)));

        float Cover(int x, int y) => Math.Pow(x - 330, 2) + Math.Pow(y - 350, 2) < 70 * 70 ? 3e-3f : 1;

        bool IsHeld(int x, int y) => holds && x + (y / 3) < 170;

        float Jump(int x, int y, int nextX, int nextY) =>
            (x / 97, y / 130) == (nextX / 97, nextY / 130) ? 0 : (float)(Exposure(x, y) - Exposure(nextX, nextY));

        CellProblem Gather(PixelRect area, int band, bool isClosed)
        {
            var problem = new CellProblem((int)area.Width, (int)area.Height) { Held = new((int)area.Width, (int)area.Height) };
            foreach (var (column, row) in area.Cells())
            {
                var (x, y, i, j) = ((int)(column + width) % width, (int)row, (int)(column - area.X), (int)(row - area.Y));
                float east = problem.East.Cells(j)[i] = Math.Min(Cover(x, y), Cover((x + 1) % width, y));
                float south = problem.South.Cells(j)[i] = Math.Min(Cover(x, y), Cover(x, y + 1));
                problem.EastFlow.Cells(j)[i] = east * Jump(x, y, (x + 1) % width, y);
                problem.SouthFlow.Cells(j)[i] = south * Jump(x, y, x, y + 1);
                problem.Anchors.Cells(j)[i] = IsHeld(x, y) ? 64 : reach > 0 ? Cover(x, y) / (reach * reach) : 0;
                (problem.Mass.Cells(j)[i], problem.Held.Cells(j)[i]) = (Cover(x, y), IsHeld(x, y) ? 1 : 0);
            }

            return problem;
        }

        float[] Solve(int side, out int tiers)
        {
            using var results = new ScratchStageResults(null);
            var solver = new WindowedSolver(width, height, isRing, results, side)
            {
                KeyOf = window => new StageKey($"tier-{window.Tier}", (window.Row * 1000) + window.Column),
                Gather = Gather,
            };
            var all = new PixelRect(0, 0, width, height);
            tiers = solver.Tiers;
            foreach (var window in Enumerable.Range(0, tiers).SelectMany(tier => solver.Needed(tier, all).Distinct()))
            {
                solver.Solve(window, default);
            }

            using var solution = solver.Read(all, band: 0);
            return solution.Values.ToArray();
        }
    }
}
