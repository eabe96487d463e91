using TileEngine.Imaging.Scenes;

namespace TileEngine.Mosaic;

/// <summary>What lies under and around a scene: the existing image, and over it the mosaic's own coarser levels.</summary>
internal sealed class Backdrop(int level, PixelRect area, MosaicInputs inputs, IReadOnlyList<MosaicLevel> coarser) : IScene
{
    public string Name => "the existing image";

    public int Level => level;

    public PixelRect Area => area;

    public Raster? Read(PixelRect wanted)
    {
        var result = Raster.Transparent((int)wanted.Width, (int)wanted.Height, inputs.Bands, inputs.Type);
        var inside = wanted.Intersect(area);
        if (inputs.Existing is { } existing && inside.Intersect(existing.Bounds.Coarser(level)) is { IsEmpty: false } held)
        {
            using var pixels = existing.Read(level, held);
            result.Paste(pixels, held.X - wanted.X, held.Y - wanted.Y);
        }

        foreach (var source in coarser)
        {
            Enlarging.Add(source.BackdropChanges, level, inside, result, wanted);
            Enlarging.Paste(source.Pixels, level, inside, result, wanted);
        }

        return result;
    }
}
