using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Ingest;

/// <summary>
/// A part of a stack between two checkpoints: the tiles that some scenes touch and no earlier batch did. Each is made from all
/// the scenes, so that none is written twice.
/// </summary>
internal sealed class SceneBatch(SceneStack stack, PixelRect[] areas, int start, int end) : ITileSource
{
    /// <summary>Each batch rewrites the overviews above it and flushes, so smaller ones would cost more than they save.</summary>
    private const double PixelsMin = 1 << 24, PixelsMax = 1 << 30, BatchesWanted = 32;

    public int Level => stack.Level;

    public PixelRect Area => Own.Area.Intersect(stack.Area);

    public double Pixels => areas[start..end].Sum(area => (double)area.Area);

    private RectIndex Own => field ??= new RectIndex(areas[start..end].Select(WholeTiles));

    private RectIndex Earlier => field ??= new RectIndex(areas[..start].Select(WholeTiles).Where(Own.Area.Intersects));

    public static IEnumerable<SceneBatch> Of(ScenePlan plan, List<SceneStack> stacks)
    {
        double wanted = Math.Clamp(stacks.Sum(stack => stack.Pixels) / BatchesWanted, PixelsMin, PixelsMax);
        foreach (var stack in stacks)
        {
            PixelRect[] areas = [.. plan.Scenes.Where(scene => scene.Level == stack.Level).Select(scene => scene.Area)];
            for (int start = 0, end = 0; start < areas.Length; start = end)
            {
                for (double pixels = 0; end < areas.Length && pixels < wanted; end++)
                {
                    pixels += areas[end].Area;
                }

                yield return new SceneBatch(stack, areas, start, end);
            }
        }
    }

    public bool Touches(PixelRect area) => Own.Touches(area) && stack.Touches(area);

    public Raster? ReadTile(long x, long y) =>
        PixelRect.OfTile(x, y) is var tile && Own.Touches(tile) && !Earlier.Touches(tile) ? stack.ReadTile(x, y) : null;

    private static PixelRect WholeTiles(PixelRect area) => area.Tiles().Coarser(-8);
}
