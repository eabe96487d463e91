using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Layers;

namespace TileEngine.Mosaic.Balancing;

/// <summary>Finds the patches that two layers share, in the cells of the coarser one and without clipped highlights.</summary>
internal static class OverlapSamples
{
    private const int PatchesWanted = 8, CellsRead = 128;

    /// <summary>With fewer matches, a fit depends on where the patches happen to fall, so they are made to overlap.</summary>
    private const int MatchesEnough = 32, OverlappingStep = 2;

    /// <summary>Empty if the layers do not overlap.</summary>
    public static List<Patch> Take(Survey survey, Layer a, Layer b, float[] ceilingsB, ImageKind kind)
    {
        int pixelLevel = Math.Max(a.Scene.Level, b.Scene.Level);
        int cellLevel = Math.Max(a.Scene.Level + a.CellBits, b.Scene.Level + b.CellBits);
        var common = a.AreaAt(pixelLevel).Intersect(b.AreaAt(pixelLevel));
        var cells = common.Coarser(cellLevel - pixelLevel);
        var (first, second) = (survey.View(a, cellLevel, cells), survey.View(b, cellLevel, cells));
        float[] ceilingsA = survey.RangeOf(a).Ceilings();
        var patches = Patches.Of(first, second, ceilingsA, ceilingsB);
        if (patches.Count >= PatchesWanted || cellLevel == pixelLevel)
        {
            bool areEnough = kind == ImageKind.Photo || Patches.OfSameGround(patches, kind).Count >= MatchesEnough;
            return areEnough ? patches : Patches.Of(first, second, ceilingsA, ceilingsB, OverlappingStep);
        }

        // Too thin an overlap for whole cells: look at the pixels of some cells that both reach into.
        var shared = cells.Cells().Where(cell => first.At(cell.X, cell.Y)[0] > 0 && second.At(cell.X, cell.Y)[0] > 0).ToList();
        int count = Math.Min(shared.Count, CellsRead);
        return [.. Enumerable.Range(0, count).SelectMany(run => InPixels(shared[(int)Quantiles.Pick(run, count, shared.Count)]))];

        IEnumerable<Patch> InPixels((long X, long Y) cell)
        {
            // A patch's width at the least, even where cells are smaller.
            var pixels = new PixelRect(cell.X, cell.Y, 1, 1).Coarser(pixelLevel - cellLevel);
            pixels = pixels.Union(pixels with { Width = Patches.Side, Height = Patches.Side }).Intersect(common);
            return Patches.Of(survey.View(a, pixelLevel, pixels), survey.View(b, pixelLevel, pixels), ceilingsA, ceilingsB)
                .Take(Quantiles.SamplesMax / count);
        }
    }
}
