using TileEngine.Formats.Writing;

namespace TileEngine.Imaging.Export;

/// <summary>Makes tasks of tiles that are each drawn on their own, in layers such as zooms or the faces of a cube.</summary>
internal static class LayeredTiles
{
    public delegate void TileWriter(int layer, long x, long y, TileFiles files);

    /// <param name="layers">The range of tiles in each.</param>
    /// <param name="bytesEach">About the memory that drawing one tile takes.</param>
    /// <param name="write">Called from any thread.</param>
    public static TaskSet Tasks(IEnumerable<PixelRect> layers, long bytesEach, TileWriter write)
    {
        TileSquares[] squares = [.. layers.Select(tiles => new TileSquares(tiles))];
        return new TaskSet(ExportTasks.Kind, squares.Sum(layer => layer.Count), bytesEach, (number, _, cancellation) =>
        {
            int layer = 0;
            for (; number >= squares[layer].Count; layer++)
            {
                number -= squares[layer].Count;
            }

            var files = new TileFiles();
            foreach (var (x, y) in TilePyramid.ZOrder(squares[layer][number]))
            {
                cancellation.ThrowIfCancellationRequested();
                write(layer, x, y, files);
            }

            return files.ToResult();
        });
    }
}
