using System.Runtime.InteropServices;
using TileEngine.Mosaic.Stages;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Solvers;

/// <summary>One band of one window: a task of a <see cref="WindowedSolver"/>.</summary>
internal readonly record struct Window(int Tier, int Row, int Column, int Band);

/// <summary>
/// Solves a <see cref="CellProblem"/> of any size in tasks of bounded size. Overlapping windows are solved alone, and fade into
/// each other. They hold all the solution's steps, so what they miss is smooth. That is the next <i>tier</i>: the same kind of
/// problem on a sixteenth of the cells. The last tier is one window, and the solution is the sum of all tiers.
/// </summary>
internal sealed class WindowedSolver
{
    /// <summary>With its margins a window then fits grids of a megabyte.</summary>
    public const int SideUsual = 456;

    /// <summary>Of a task with windows of that side.</summary>
    public const long TaskBytes = 20 << 20;

    private readonly List<(WindowAxis Columns, WindowAxis Rows)> tiers = [];
    private readonly IStageResults results;

    /// <param name="width">Of the problem.</param>
    /// <param name="height">Of the problem.</param>
    /// <param name="isRing">True if its last column is beside its first.</param>
    /// <param name="results">Keeps what the tasks find.</param>
    /// <param name="side">The most cells from one window's start to the next one's; at least five margins.</param>
    public WindowedSolver(int width, int height, bool isRing, IStageResults results, int side = SideUsual)
    {
        this.results = results;
        for (bool isWhole = false; !isWhole;)
        {
            var (tier, full) = (tiers.Count, side + (2 * WindowAxis.Margin));
            var (columns, rows) = (WindowAxis.LengthOn(width, tier), WindowAxis.LengthOn(height, tier));
            isWhole = (columns + 2L) * rows <= (full + 2) * full;
            tiers.Add((new(width, isRing, tier, Windows(columns)), new(height, false, tier, Windows(rows))));

            int Windows(int length) => isWhole || length <= full ? 1 : ((length - 1) / side) + 1;
        }
    }

    public int Tiers => tiers.Count;

    /// <summary>Where a window's result lies, or null for one that <see cref="Needed"/> does not name.</summary>
    public required Func<Window, StageKey?> KeyOf { get; init; }

    /// <summary>Gives the problem in a rectangle, which may pass a ring's ends, for a band. True if it is closed.</summary>
    public required Func<PixelRect, int, bool, CellProblem> Gather { get; init; }

    /// <summary>The windows of a tier that the solution in a rectangle rests on, for band 0.</summary>
    public IEnumerable<Window> Needed(int tier, PixelRect cells)
    {
        var near = cells.Coarser(WindowAxis.RatioBits * tier).Inflate(2 * WindowAxis.Ratio);
        return Meeting(tier, near, band: 0).Select(found => found.Window);
    }

    /// <summary>Once the tier before it is solved.</summary>
    public void Solve(Window window, CancellationToken cancellation)
    {
        var ((columns, rows), area) = (tiers[window.Tier], AreaOf(window));
        using var problem = window.Tier == 0 ? Gather(area, window.Band, columns.IsClosed) : GatherRemainders(window, area);
        using var grids = new Grids();
        problem.Isolate(columns.IsClosed);
        var solution = problem.Solve(grids, cancellation);
        int head = HeadOf(window);
        using var result = new Field(head + (int)area.Area, 1);
        if (head == 0)
        {
            problem.Settle(solution);
        }
        else
        {
            var remainder = new Remainder(columns, window.Column, rows, window.Row);
            result.Values[..head].Clear();
            remainder.Fade(solution);
            remainder.Measure(problem, solution, result.Values[..head]);
        }

        for (int y = 0; y < problem.Height; y++)
        {
            var row = result.Values.Slice(head + (y * problem.Width), problem.Width);
            solution.Cells(y).CopyTo(row);
            MarkHeld(problem.Held is null ? [] : problem.Held.Cells(y), row);
        }

        results.Save(KeyOf(window)!.Value, MemoryMarshal.AsBytes(result.Values), head * sizeof(float));
    }

    /// <summary>The solution in a rectangle inside the problem or along its ring, once all tiers are solved.</summary>
    public Field Read(PixelRect cells, int band)
    {
        var solution = Sum(0, cells, band);
        solution.Values.Replace(float.NaN, 0);
        return solution;
    }

    /// <summary>No sum gets past a NaN, so the other tiers cannot move such a cell.</summary>
    private static void MarkHeld(ReadOnlySpan<float> held, Span<float> values)
    {
        for (int x = 0; x < held.Length; x++)
        {
            values[x] = held[x] == 0 ? values[x] : float.NaN;
        }
    }

    /// <summary>For each cell, the coarse one whose centre comes before its own, and the way on to the one after.</summary>
    private static (int Cell, float Way)[] Between(WindowAxis fine, WindowAxis coarse, long first, long count)
    {
        var places = new (int, float)[count];
        for (int i = 0; i < count; i++)
        {
            double centre = fine.Centre((int)first + i);
            int before = fine.Parent((int)first + i);
            before -= coarse.Centre(before) > centre ? 1 : 0;
            places[i] = !fine.IsRing && (before < 0 || before == coarse.Length - 1) ? (Math.Max(0, before), 0)
                : (before, (float)((centre - coarse.Centre(before)) / (coarse.Centre(before + 1) - coarse.Centre(before))));
        }

        return places;
    }

    private Field Sum(int tier, PixelRect cells, int band)
    {
        var sum = tier + 1 < Tiers ? Enlarged(tier, cells, band) : Field.Filled((int)cells.Width, (int)cells.Height);
        foreach (var (window, turn) in Meeting(tier, cells, band))
        {
            if (KeyOf(window) is not { } key)
            {
                continue;
            }

            var area = AreaOf(window).Offset((long)turn * tiers[tier].Columns.Length, 0);
            var part = area.Intersect(cells);
            using var rows = new Field((int)area.Width, (int)part.Height);
            int start = HeadOf(window) + (int)((part.Y - area.Y) * area.Width);
            results.Read(key, start * sizeof(float), MemoryMarshal.AsBytes(rows.Values));
            for (int y = 0; y < part.Height; y++)
            {
                var target = sum.Row((int)(part.Y - cells.Y) + y).Slice((int)(part.X - cells.X), (int)part.Width);
                RowMath.Add(rows.Row(y)[(int)(part.X - area.X)..], 1, target);
            }
        }

        return sum;
    }

    /// <summary>The sum of the tiers after one, on that one's cells.</summary>
    private Field Enlarged(int tier, PixelRect cells, int band)
    {
        var across = Between(tiers[tier].Columns, tiers[tier + 1].Columns, cells.X, cells.Width);
        var down = Between(tiers[tier].Rows, tiers[tier + 1].Rows, cells.Y, cells.Height);
        var (left, top) = (across[0].Cell, down[0].Cell);
        using var coarse = Sum(tier + 1, new PixelRect(left, top, across[^1].Cell + 2 - left, down[^1].Cell + 2 - top), band);
        using var widened = new Field(across.Length, coarse.Height);
        for (int y = 0; y < coarse.Height; y++)
        {
            Span<float> source = coarse.Row(y), target = widened.Row(y);
            for (int x = 0; x < target.Length; x++)
            {
                var (cell, way) = across[x];
                target[x] = (source[cell - left] * (1 - way)) + (source[cell - left + 1] * way);
            }
        }

        var fine = new Field(across.Length, down.Length);
        for (int y = 0; y < down.Length; y++)
        {
            var (cell, way) = down[y];
            RowMath.Mix(widened.Row(cell - top), 1 - way, widened.Row(cell - top + 1), way, fine.Row(y));
        }

        return fine;
    }

    private CellProblem GatherRemainders(Window window, PixelRect area)
    {
        var problem = new CellProblem((int)area.Width, (int)area.Height);
        problem.East.Values.Fill(CellProblem.EmptyWeight);
        problem.South.Values.Fill(CellProblem.EmptyWeight);
        foreach (var (child, turn) in Meeting(window.Tier - 1, area.Inflate(1).Coarser(-WindowAxis.RatioBits), window.Band))
        {
            var own = RemainderOf(child).Offset((long)turn * tiers[window.Tier].Columns.Length, 0);
            if (own.Intersect(area) is not { IsEmpty: false } part || KeyOf(child) is not { } key)
            {
                continue;
            }

            using var planes = new Field((int)own.Width, (int)own.Height * CellProblem.PlaneCount);
            results.Read(key, 0, MemoryMarshal.AsBytes(planes.Values));
            for (int plane = 0; plane < CellProblem.PlaneCount; plane++)
            {
                for (long y = part.Y; y < part.Bottom; y++)
                {
                    var source = planes.Row((int)((plane * own.Height) + y - own.Y))[(int)(part.X - own.X)..];
                    var target = problem.Planes[plane].Cells((int)(y - area.Y));
                    RowMath.Add(source, 1, target.Slice((int)(part.X - area.X), (int)part.Width));
                }
            }
        }

        return problem;
    }

    private IEnumerable<(Window Window, int Turn)> Meeting(int tier, PixelRect cells, int band)
    {
        var columns = tiers[tier].Columns.Meeting(cells.X, cells.Right);
        return tiers[tier].Rows.Meeting(cells.Y, cells.Bottom)
            .SelectMany(row => columns.Select(column => (new Window(tier, row.Window, column.Window, band), column.Turn)));
    }

    private PixelRect AreaOf(Window window)
    {
        var (left, right) = tiers[window.Tier].Columns.Reach(window.Column);
        var (top, bottom) = tiers[window.Tier].Rows.Reach(window.Row);
        return new PixelRect(left, top, right - left, bottom - top);
    }

    private PixelRect RemainderOf(Window window) =>
        Remainder.AreaOf(tiers[window.Tier].Columns, window.Column, tiers[window.Tier].Rows, window.Row);

    /// <summary>A result is the window's remainder, of this many numbers, and then its share of the solution.</summary>
    private int HeadOf(Window window) => window.Tier + 1 == Tiers ? 0 : (int)RemainderOf(window).Area * CellProblem.PlaneCount;
}
