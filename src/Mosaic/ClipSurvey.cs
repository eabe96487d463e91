using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Tones;

namespace TileEngine.Mosaic;

/// <summary>Finds how much of a prepared mosaic is clipped, from all its tiles or from an even sample of them.</summary>
internal static class ClipSurvey
{
    private const int TilesMax = 48;

    /// <summary>The share of the samples, from 0 to 1.</summary>
    public static double Measure(MosaicPipeline pipeline, JobContext job)
    {
        var inputs = pipeline.Inputs;
        var count = new ClipCount(inputs.Type, pipeline.Scale);
        long tileBytes = (4L << 20) + (inputs.Bands * (1L << 20));
        Workers.ForEach(Chosen(inputs).Distinct().ToList(), job.Memory.ThreadsFor(tileBytes), tile =>
        {
            using var turn = job.AdmitStep?.Invoke(tileBytes, job.Cancellation);
            var level = pipeline.Levels.First(level => level.Level == tile.Level);
            level.Pixels.ReadTile(tile.X, tile.Y, count)?.Dispose();
        }, job.Cancellation);
        return count.Share;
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
