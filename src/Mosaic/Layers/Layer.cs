using TileEngine.Imaging.Scenes;

namespace TileEngine.Mosaic.Layers;

/// <summary>A scene's part in a mosaic.</summary>
/// <param name="Scene">Its pixels.</param>
/// <param name="Input">Its index among the scenes, or -1 for a backdrop: what the image showed around a scene before.</param>
/// <param name="CellBits">Balance and seams see it in cells of 2^CellBits pixels a side.</param>
internal sealed record Layer(IScene Scene, int Input, int CellBits)
{
    public bool IsBackdrop => Input < 0;

    /// <summary>True for a backdrop that has no say in the balance, since the scenes that it shows have.</summary>
    public bool IsFrame { get; init; }

    /// <summary>True for a backdrop that hides the layers before it.</summary>
    public bool LiesOver { get; init; }

    public PixelRect Cells => Scene.Area.Coarser(CellBits);

    public PixelRect AreaAt(int level) => Scene.Area.Coarser(level - Scene.Level);
}
