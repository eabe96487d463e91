using TileEngine.Mosaic.Layers;

namespace TileEngine.Mosaic.Balancing;

/// <summary>Picks places that two layers both cover, and gives each one's values there.</summary>
internal static class OverlapSamples
{
    private const int CountMax = 2048, CountWanted = 64, CellsRead = 128;

    /// <summary>Bands interleaved. Empty if the layers do not overlap.</summary>
    public static (float[] A, float[] B) Take(Survey survey, Layer a, Layer b, SampleType type)
    {
        int pixelLevel = Math.Max(a.Scene.Level, b.Scene.Level);
        int cellLevel = Math.Max(a.Scene.Level + a.CellBits, b.Scene.Level + b.CellBits);
        var common = AreaAt(a, pixelLevel).Intersect(AreaAt(b, pixelLevel));
        var cells = common.Coarser(cellLevel - pixelLevel);
        var (first, second) = (survey.View(a, cellLevel, cells), survey.View(b, cellLevel, cells));
        List<float> valuesA = [], valuesB = [];
        float clipped = (float)type.MaxValue() - 0.5f;
        if (Gather(first, second, CountMax, clipped, valuesA, valuesB) < CountWanted && cellLevel > pixelLevel)
        {
            // Too thin an overlap for whole cells: look at the pixels of some cells that both reach into.
            (valuesA, valuesB) = ([], []);
            var shared = Spread(
                [.. cells.Cells().Where(cell => first.At(cell.X, cell.Y)[0] > 0 && second.At(cell.X, cell.Y)[0] > 0)], CellsRead);
            foreach (var (x, y) in shared)
            {
                var pixels = new PixelRect(x, y, 1, 1).Coarser(pixelLevel - cellLevel).Intersect(common);
                Gather(survey.View(a, pixelLevel, pixels), survey.View(b, pixelLevel, pixels), CountMax / shared.Count, clipped,
                    valuesA, valuesB);
            }
        }

        return ([.. valuesA], [.. valuesB]);
    }

    public static PixelRect AreaAt(Layer layer, int level) => layer.Scene.Area.Coarser(level - layer.Scene.Level);

    private static int Gather(
        Thumbnail first, Thumbnail second, int countMax, float clipped, List<float> valuesA, List<float> valuesB)
    {
        List<int> whole = [];
        for (int i = 0; i < first.Cells.Area; i++)
        {
            if (IsUsable(first.At(i), clipped) && IsUsable(second.At(i), clipped))
            {
                whole.Add(i);
            }
        }

        foreach (int i in Spread(whole, countMax))
        {
            valuesA.AddRange(first.At(i)[1..]);
            valuesB.AddRange(second.At(i)[1..]);
        }

        return whole.Count;
    }

    /// <summary>A clipped highlight says nothing about gain.</summary>
    private static bool IsUsable(ReadOnlySpan<float> cell, float clipped)
    {
        bool usable = cell[0] == 1;
        for (int i = 1; i < cell.Length; i++)
        {
            usable &= cell[i] < clipped;
        }

        return usable;
    }

    /// <summary>One from each of that many equal runs, at a place that varies so as not to follow the columns.</summary>
    private static List<T> Spread<T>(List<T> items, int countMax) => items.Count <= countMax
        ? items
        : [.. Enumerable.Range(0, countMax).Select(i => items[(int)((i + (i * 0.6180339887 % 1)) * items.Count / countMax)])];
}
