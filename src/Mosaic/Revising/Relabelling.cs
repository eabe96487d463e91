using TileEngine.Mosaic.Record;
using TileEngine.Mosaic.Seams;

namespace TileEngine.Mosaic.Revising;

/// <summary>Compares which scene showed where with what a prepared mosaic shows, tile by tile.</summary>
/// <param name="old">The image's labels, or null if none stays.</param>
/// <param name="territory">Says which of them are released.</param>
/// <param name="stages">The mosaic's labels, the coarsest first.</param>
/// <param name="region">The rectangles of level 0 outside which nothing is released or shown.</param>
internal sealed class Relabelling(
    LabelLevels? old, Territory? territory, IReadOnlyList<LabelStage> stages, IReadOnlyList<PixelRect> region)
{
    private readonly FreshLabels fresh = new(stages);

    /// <summary>For each level, the released pixels that no solid new pixel will hide.</summary>
    public IEnumerable<Erasure> Erasures(int bands, JobContext job) =>
        from level in old?.Levels ?? []
        let tiles = OldTiles(level).Where(tile => NeedsErasing(level, tile.X, tile.Y, job)).ToList()
        where tiles.Count > 0
        select new Erasure(level, tiles, bands, (x, y, coverage) => MarkErased(level, x, y, coverage));

    /// <param name="record">Takes the labels.</param>
    /// <param name="ids">Of the mosaic's inputs.</param>
    /// <param name="job">Gives threads and cancellation.</param>
    public void Write(RecordEditor record, IReadOnlyList<int> ids, JobContext job)
    {
        foreach (int level in fresh.Levels.Union(old?.Levels ?? []))
        {
            var tiles = (fresh.Stage(level)?.Tiles ?? []).Union(OldTiles(level));
            Workers.ForEach(tiles, job.Memory.ThreadsFor(2 << 20), tile =>
            {
                var before = old?.Tile(level, tile.X, tile.Y) ?? LabelTile.Empty;
                var after = fresh.Tile(level, tile.X, tile.Y).Map(label => label == 0 ? 0 : ids[Shown.Of(label).Input]);
                after = before.Uniform == 0 || !after.Labels.Contains(0) ? after : Merge(level, tile.X, tile.Y, before, after);
                if (!after.IsSameAs(before))
                {
                    record.SetLabels(level, tile.X, tile.Y, after);
                }
            }, job.Cancellation);
        }
    }

    private static void Expand(LabelTile tile, Span<int> labels)
    {
        labels.Clear();
        foreach (var (label, area) in tile.Stretches())
        {
            LabelLevels.Fill(labels, PixelRect.OfTile(0, 0), area, label);
        }
    }

    private IEnumerable<(long X, long Y)> OldTiles(int level) =>
        old is null ? [] : region.SelectMany(area => old.TilesIn(level, area.Coarser(level).Tiles())).Distinct();

    private bool NeedsErasing(int level, long x, long y, JobContext job)
    {
        job.Cancellation.ThrowIfCancellationRequested();
        bool isHidden = fresh.Tile(level, x, y).Labels.All(label => Shown.Of(label).IsSolid);
        if (isHidden || !old!.Tile(level, x, y).Labels.Any(territory!.MayRelease))
        {
            return false;
        }

        using var coverage = new Scratch<float>(LabelTile.Pixels);
        return MarkErased(level, x, y, coverage.Span);
    }

    /// <summary>Returns whether any pixel is.</summary>
    private bool MarkErased(int level, long x, long y, Span<float> coverage)
    {
        using Scratch<int> before = new(LabelTile.Pixels), after = new(LabelTile.Pixels), owners = new(LabelTile.Pixels);
        Expand(old!.Tile(level, x, y), before.Span);
        Expand(fresh.Tile(level, x, y).Map(label => Shown.Of(label).IsSolid ? 1 : 0), after.Span);
        territory!.ReadOwners(level, PixelRect.OfTile(x, y), owners.Span);
        var (was, isSolid, owner, isAny) = (before.Array, after.Array, owners.Array, false);
        for (int i = 0; i < coverage.Length; i++)
        {
            bool isErased = was[i] != 0 && isSolid[i] == 0 && owner[i] == Territory.Released;
            (coverage[i], isAny) = (isErased ? 1 : 0, isAny | isErased);
        }

        return isAny;
    }

    /// <summary>An old label stays unless its pixel is released, or a new pixel of a coarser level takes its place.</summary>
    private LabelTile Merge(int level, long x, long y, LabelTile before, LabelTile after)
    {
        var window = PixelRect.OfTile(x, y);
        using Scratch<int> labels = new(LabelTile.Pixels), owners = new(LabelTile.Pixels);
        Expand(before, labels.Span);
        territory!.ReadOwners(level, window, owners.Span);
        for (int start = 0, end; start < LabelTile.Pixels; start = end)
        {
            end = Layers.SampleRows.EndOfRun(owners.Span, start);
            labels.Span[start..(owners.Span[start] == Territory.Released ? end : start)].Clear();
        }

        foreach (int coarser in fresh.Levels.Where(other => other > level))
        {
            foreach (var (_, area) in fresh.Stretches(coarser, window.Coarser(coarser - level)))
            {
                LabelLevels.Fill(labels.Span, window, area.Coarser(level - coarser), 0);
            }
        }

        foreach (var (id, area) in after.Stretches())
        {
            LabelLevels.Fill(labels.Span, PixelRect.OfTile(0, 0), area, id);
        }

        return LabelTile.Of(labels.Span);
    }

    private sealed class FreshLabels(IReadOnlyList<LabelStage> stages) : LabelLevels
    {
        public override IReadOnlyList<int> Levels { get; } = [.. stages.Select(stage => stage.Level)];

        public LabelStage? Stage(int level) => stages.FirstOrDefault(stage => stage.Level == level);

        public override LabelTile Tile(int level, long x, long y) => Stage(level)?.Tile(x, y) ?? LabelTile.Empty;

        public override IEnumerable<(long X, long Y)> TilesIn(int level, PixelRect tiles) => tiles.Cells();
    }
}
