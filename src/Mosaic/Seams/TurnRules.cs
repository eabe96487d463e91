using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Layers;

namespace TileEngine.Mosaic.Seams;

/// <summary>What a layer's contest must know in a full turn: what lies across the join, and who has the poles.</summary>
/// <param name="layer">The new layer.</param>
/// <param name="mask">Its mask, with its cover.</param>
/// <param name="bounds">The turn, in the layer's pixels.</param>
/// <param name="turn">Its poles.</param>
internal sealed class TurnRules(Layer layer, SeamMask mask, PixelRect bounds, FullTurn turn)
{
    private readonly PixelRect cells = bounds.Coarser(layer.CellBits);
    private readonly List<SeamMask> earlier = [];

    /// <summary>Null unless the layer spans the whole turn.</summary>
    public Ring? Ring { get; } =
        layer.Scene.Area.Width == bounds.Width && layer.Cells.Width >= 2 * SeamMask.Margin ? new((int)mask.Cells.Width) : null;

    /// <summary>
    /// A frame that lies across the join leaves a gap between its two parts, unless it holds a pole. A strip whose ends do not
    /// match is no such frame, and its step at the join is blended away.
    /// </summary>
    public bool IsClosed(int bands) => Ring is not null
        && (Enumerable.Range(0, (int)cells.Width).Any(column => IsEmptyColumn(cells.X + column))
            || Abutment.IsSeamless(layer.Scene, new NextTurn(layer.Scene), bands));

    /// <summary>Only the layers that span the turn reach across its join, or round a pole.</summary>
    public void AddEarlier(SeamMask other) => earlier.AddRange(other.Cells.Width >= cells.Width ? [other] : []);

    /// <summary>Corrects who can have each cell, as <see cref="Contest.Sides"/> has it.</summary>
    public void Apply(byte[] sides)
    {
        // A layer that ends at the join has an outline there, like any other.
        var margins = Ring is null ? mask.Cells.Cells().Where(cell => cell.X < cells.X || cell.X >= cells.Right) : [];
        foreach (var (x, y) in margins)
        {
            var across = new PixelRect(x < cells.X ? x + cells.Width : x - cells.Width, y, 1, 1);
            if (earlier.Exists(old => old.Cells.Contains(across) && old.Cover[old.IndexOf(across.X, y)] != SeamMask.Empty))
            {
                sides[mask.IndexOf(x, y)] = Contest.Old;
            }
        }

        // No seam runs through a pole that one layer holds. The one that reaches farthest from it has it.
        var poles = turn.PolesOf(cells).Where(pole => pole.Row >= mask.Cells.Y && pole.Row < mask.Cells.Bottom);
        foreach (var (pole, inwards) in poles)
        {
            int own = mask.RowsAround(cells, pole, inwards);
            int old = earlier.Select(other => other.RowsAround(cells, pole, inwards)).DefaultIfEmpty().Max();
            byte holder = own + old == 0 ? Contest.Either : own >= old ? Contest.New : Contest.Old;
            sides.AsSpan(mask.IndexOf(mask.Cells.X, pole), (int)mask.Cells.Width).Replace(Contest.Either, holder);
        }
    }

    private bool IsEmptyColumn(long x) =>
        (mask.Cells with { X = x, Width = 1 }).Cells().All(cell => mask.Cover[mask.IndexOf(x, cell.Y)] == SeamMask.Empty);

    private sealed class NextTurn(IScene scene) : IScene
    {
        public string Name => scene.Name;

        public int Level => scene.Level;

        public PixelRect Area => scene.Area.Offset(scene.Area.Width, 0);

        public Raster? Read(PixelRect area) => scene.Read(area.Offset(-scene.Area.Width, 0));
    }
}
