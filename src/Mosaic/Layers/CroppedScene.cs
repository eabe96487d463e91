using TileEngine.Imaging.Scenes;

namespace TileEngine.Mosaic.Layers;

/// <summary>The part of a scene in a rectangle of its level, which must meet it.</summary>
internal sealed class CroppedScene(IScene scene, PixelRect within) : IScene
{
    public string Name => scene.Name;

    public int Level => scene.Level;

    public PixelRect Area { get; } = scene.Area.Intersect(within);

    public Raster? Read(PixelRect area) =>
        area.Intersect(Area) is { IsEmpty: false } inside ? scene.Read(inside)?.PaddedTo(inside, area) : null;
}
