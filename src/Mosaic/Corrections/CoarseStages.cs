using System.Collections.Concurrent;
using TileEngine.Mosaic.Solvers;
using TileEngine.Mosaic.Stages;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Corrections;

/// <summary>
/// The coarse solve of all the sheets of one level, as a stage for each tier, and the squares of the solution that tiles are
/// rendered from. Only windows near a layer have a task, so a long diagonal chain of scenes costs no more than a block.
/// </summary>
internal sealed class CoarseStages
{
    private readonly MosaicLevel level;
    private readonly string name;
    private readonly Dictionary<int, WindowedSolver> solvers = [];
    private readonly List<List<(int Sheet, int Row, int Column)>> tiers = [];
    private readonly LruCache<(int Sheet, int Band, long X, long Y), float[]> squares;
    private readonly ConcurrentDictionary<(int Sheet, int Band, int Row), float[]> variations = new();

    /// <param name="name">Starts the stages' names.</param>
    /// <param name="level">Whose sheets are known.</param>
    /// <param name="cacheBytes">The bound on the squares kept in memory.</param>
    public CoarseStages(string name, MosaicLevel level, long cacheBytes)
    {
        (this.name, this.level, squares) = (name, level, new(cacheBytes));
        foreach (var sheet in level.Sheets.Values.Where(sheet => sheet.IsBlended && level.Stack.Inputs.Options.IsGradient))
        {
            var (width, height) = (checked((int)sheet.Cells.Width), checked((int)sheet.Cells.Height));
            var solver = solvers[sheet.Id] = new WindowedSolver(width, height, sheet.Wraps, level.Results)
            {
                KeyOf = window => KeyOf(sheet, window),
                Gather = (area, band, isRing) => ProblemOf(sheet).Gather(area, band, isRing),
            };
            var covered = sheet.Poles.Length > 0 ? [sheet.Area] : sheet.MemberAreas;
            var cells = Array.ConvertAll(covered, area => area.Coarser(sheet.Depth).Offset(-sheet.Cells.X, -sheet.Cells.Y));
            for (int tier = 0; tier < solver.Tiers; tier++)
            {
                if (tier == tiers.Count)
                {
                    tiers.Add([]);
                }

                var windows = cells.SelectMany(area => solver.Needed(tier, area)).Distinct();
                tiers[tier].AddRange(windows.Select(window => (sheet.Id, window.Row, window.Column)).Order());
            }
        }
    }

    /// <summary>In order.</summary>
    public IEnumerable<TaskStage> Stages =>
        tiers.Select((windows, tier) => new TaskStage(NameOf(tier), "solving", windows.Count * Bands, WindowedSolver.TaskBytes));

    /// <summary>A square has 2 to this power of cells a side, and a ring of one more around them.</summary>
    public int SquareBits => Bands <= 8 ? 7 : 6;

    private int Bands => level.Stack.Inputs.Bands;

    public void RunTask(StageKey key, CancellationToken cancellation)
    {
        int tier = Enumerable.Range(0, tiers.Count).First(each => NameOf(each) == key.Stage);
        var (sheet, row, column) = tiers[tier][key.Index / Bands];
        solvers[sheet].Solve(new Window(tier, row, column, key.Index % Bands), cancellation);
    }

    /// <summary>One band of a square of the finished solution, row by row. Not to be changed.</summary>
    public float[] Square(Sheet sheet, int band, long x, long y)
    {
        if (!squares.TryGet((sheet.Id, band, x, y), out float[]? values))
        {
            var cells = new PixelRect(x, y, 1, 1).Coarser(-SquareBits).Inflate(1).Offset(-sheet.Cells.X, -sheet.Cells.Y);
            values = Assemble(sheet, band, cells);
            squares.Set((sheet.Id, band, x, y), values, values.Length * sizeof(float));
        }

        return values;
    }

    private float[] Assemble(Sheet sheet, int band, PixelRect cells)
    {
        long width = sheet.Cells.Width;
        var part = cells.Intersect(new PixelRect(-1, 0, width + 2, sheet.Cells.Height));
        part = sheet.Wraps ? part : part.Intersect(part with { X = 0, Width = width });
        using var solution = solvers[sheet.Id].Read(part, band);
        foreach (var (row, inwards) in sheet.Poles)
        {
            var pole = new Pole((int)((row >> sheet.Depth) - sheet.Cells.Y), inwards, (int)width);
            foreach (int y in Enumerable.Range(0, solution.Height).Where(y => pole.ShareAt((int)part.Y + y) > 0))
            {
                float[] variation = variations.GetOrAdd((sheet.Id, band, pole.Row), _ => VariationAt(sheet, band, pole));
                RowMath.Add(variation.AsSpan((int)part.X + 1), -pole.ShareAt((int)part.Y + y), solution.Row(y));
            }
        }

        using var square = solution.Crop((int)(cells.X - part.X), (int)(cells.Y - part.Y), (int)cells.Width, (int)cells.Height);
        return square.Values.ToArray();
    }

    private float[] VariationAt(Sheet sheet, int band, Pole pole)
    {
        var row = new PixelRect(0, pole.Row, pole.Width, 1);
        using Grid east = new(pole.Width, 1), south = new(pole.Width, 1);
        using var values = solvers[sheet.Id].Read(row with { X = -1, Width = pole.Width + 2 }, band);
        ProblemOf(sheet).GatherGradients(row, band, east, south);
        return Pole.Variation(values.Values, east.Values.ToArray());
    }

    private CoarseProblem ProblemOf(Sheet sheet) => new(sheet, level.Stack, level.Blocks, level.Results);

    private StageKey? KeyOf(Sheet sheet, Window window) =>
        tiers[window.Tier].BinarySearch((sheet.Id, window.Row, window.Column)) is >= 0 and int index
            ? new StageKey(NameOf(window.Tier), (index * Bands) + window.Band)
            : null;

    private string NameOf(int tier) => FormattableString.Invariant($"{name}-{tier}");
}
