using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Tones;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Seams;

/// <summary>A balanced layer where it lies.</summary>
/// <param name="Position">Its place in the order of painting.</param>
/// <param name="Layer">The layer.</param>
/// <param name="Exposure">Its balance.</param>
/// <param name="Sheet">Layers that touch, directly or through others, share a sheet and are blended together.</param>
/// <param name="Shift">Not zero for a copy one turn to the left or right, in a panorama that wraps.</param>
internal sealed record PlacedLayer(int Position, Layer Layer, Exposure Exposure, int Sheet, long Shift)
{
    public PixelRect Area => Layer.Scene.Area.Offset(Shift, 0);

    public PixelRect Unshifted(PixelRect area) => area.Offset(-Shift, 0);
}

/// <summary>The layers of one level in the order of painting, and which of them matter where.</summary>
internal sealed class LayerStack(
    IReadOnlyList<PlacedLayer> placements, Func<int, SeamMask> masks, MosaicInputs inputs, BlendScale scale)
{
    private readonly RectIndex index = new(placements.Select(placement => placement.Area));

    public MosaicInputs Inputs => inputs;

    public BlendScale Scale => scale;

    /// <summary>Of two layers by their positions, or null unless they touch without wrapping.</summary>
    public Agreement? AgreementOf(int later, int earlier) => masks(later).Agreements.Find(other => other.Position == earlier);

    public IEnumerable<PlacedLayer> Meeting(PixelRect area) => index.Find(area).Select(i => placements[i]);

    /// <summary>
    /// The layers of a sheet that may show in an area or bear on its blend, and whether they surely cover all of it.
    /// </summary>
    public (List<PlacedLayer> Layers, bool IsFull) Visible(int sheet, PixelRect area)
    {
        bool feathers = inputs.Options.Method == BlendMethod.Feather, isFull = false;
        var (yields, wins) = feathers ? (byte.MinValue, byte.MaxValue) : (SeamMask.Half - 1, SeamMask.Half);
        List<PlacedLayer> visible = [];
        foreach (var placement in Meeting(area).Where(placement => placement.Sheet == sheet))
        {
            var summary = masks(placement.Position).Summarise(placement.Unshifted(area));
            bool showsThrough = IsTransferred(placement) || inputs.Options.Method == BlendMethod.Mixed;
            if (summary.IsEmpty || (isFull && summary.GreatestClaim <= yields && !showsThrough))
            {
                continue;
            }

            if (summary.IsFull && summary.LeastClaim >= wins && !showsThrough)
            {
                visible.Clear();
            }

            visible.Add(placement);
            isFull |= summary.IsFull;
        }

        return (visible, isFull);
    }

    /// <summary>True for the scene that a mask or a grain applies to.</summary>
    public bool IsTransferred(PlacedLayer placement) =>
        inputs.Options.IsTransfer && placement.Layer.Input == inputs.Scenes.Count - 1;

    /// <summary>The layer's claim on each pixel of a rectangle inside its own, from 0 to 1.</summary>
    public Field Claims(PlacedLayer placement, PixelRect area) => IsTransferred(placement) && inputs.Mask is { } mask
        ? mask(placement.Unshifted(area))
        : masks(placement.Position).Claims(placement.Unshifted(area));
}
