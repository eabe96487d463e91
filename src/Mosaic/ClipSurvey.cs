using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Stages;
using TileEngine.Mosaic.Tones;

namespace TileEngine.Mosaic;

/// <summary>The stage that finds how much of a prepared mosaic is clipped, from an even sample of its tiles.</summary>
internal sealed class ClipSurvey(MosaicPipeline pipeline)
{
    public const string StageName = "clipping";

    private const int TilesMax = 48;

    private List<(int Level, long X, long Y)> Tiles => field ??= [.. Chosen(pipeline.Inputs).Distinct()];

    /// <summary>The share of the samples, from 0 to 1.</summary>
    public double Measure(IStageRunner runner, JobContext job)
    {
        long tileBytes = (4L << 20) + (pipeline.Inputs.Bands * (1L << 20));
        runner.Run(pipeline, new TaskStage(StageName, "checking", Tiles.Count, tileBytes), job);
        var counts = Tiles.Select((_, index) => pipeline.Results.LoadArray<long>(new StageKey(StageName, index))).ToList();
        return (double)counts.Sum(count => count[1]) / Math.Max(1, counts.Sum(count => count[0]));
    }

    public void RunTask(int index)
    {
        var (tile, count) = (Tiles[index], new ClipCount(pipeline.Inputs.Type, pipeline.Scale));
        pipeline.Levels.First(level => level.Level == tile.Level).Pixels.ReadTile(tile.X, tile.Y, count)?.Dispose();
        pipeline.Results.SaveArray(new StageKey(StageName, index), [count.Seen, count.Clipped]);
    }

    /// <summary>Numbers the scenes' tiles end to end, and picks among them.</summary>
    private static IEnumerable<(int Level, long X, long Y)> Chosen(MosaicInputs inputs)
    {
        long total = inputs.Scenes.Sum(scene => (long)scene.Area.Tiles().Area), passed = 0;
        var levels = inputs.Scenes.Select(scene => scene.Level).Distinct();
        bool takesAll = levels.Sum(level => inputs.Bounds.Coarser(level).Tiles().Area) <= TilesMax;
        int runs = takesAll ? (int)total : (int)Math.Min(total, TilesMax), run = 0;
        foreach (var scene in inputs.Scenes)
        {
            var tiles = scene.Area.Tiles();
            for (long index; run < runs && (index = Quantiles.Pick(run, runs, total) - passed) < tiles.Area; run++)
            {
                yield return (scene.Level, tiles.X + (index % tiles.Width), tiles.Y + (index / tiles.Width));
            }

            passed += (long)tiles.Area;
        }
    }
}
