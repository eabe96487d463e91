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
    /// <summary>Not zero for one picture across the join. It then repeats after this distance, and has no copies.</summary>
    public long Period { get; init; }

    public PixelRect Area => Own with { X = Own.X + Shift - Period, Width = Own.Width + (2 * Period) };

    private PixelRect Own => Layer.Scene.Area;

    /// <summary>How far from its own place the layer lies in a column that it covers.</summary>
    public long ShiftAt(long x) => Period == 0 ? Shift : x < Own.X ? -Period : x >= Own.Right ? Period : 0;

    /// <summary>The parts of the layer that lie in an area: each in its own place, and how far from that it lies.</summary>
    public (PixelRect Own, long Shift)[] PartsIn(PixelRect area) =>
    [
        .. from shift in Period == 0 ? [Shift] : (long[])[-Period, 0, Period]
           let part = area.Offset(-shift, 0).Intersect(Own)
           where !part.IsEmpty
           select (part, shift),
    ];

    /// <summary>The pixels of a part of <see cref="Area"/>, or null if none is covered.</summary>
    public Raster? Read(PixelRect area)
    {
        if (Period == 0 || Own.Contains(area))
        {
            return Layer.Scene.Read(area.Offset(-Shift, 0));
        }

        Raster? all = null;
        foreach (var (own, shift) in PartsIn(area))
        {
            using var part = Layer.Scene.Read(own);
            if (part is not null)
            {
                all ??= Raster.Transparent((int)area.Width, (int)area.Height, part.Bands, part.Type);
                all.Paste(part, own.X + shift - area.X, own.Y - area.Y);
            }
        }

        return all;
    }
}

/// <summary>The layers of one level in the order of painting, and which of them matter where.</summary>
internal sealed class LayerStack(
    IReadOnlyList<PlacedLayer> placements, Func<int, SeamMask> masks, MosaicInputs inputs, BlendScale scale)
{
    private readonly RectIndex index = new(placements.Select(placement => placement.Area));

    public MosaicInputs Inputs => inputs;

    public BlendScale Scale => scale;

    public HandSeams? HandSeams { get; init; }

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
            var summary = Summarise(placement, area);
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

    /// <summary>True if a layer is known to be opaque all over an area, without reading it.</summary>
    public bool IsSolid(PlacedLayer placement, PixelRect area) =>
        placement.Period == 0 && masks(placement.Position).IsFull(area.Offset(-placement.Shift, 0));

    /// <summary>True for the scene that a mask or a grain applies to.</summary>
    public bool IsTransferred(PlacedLayer placement) =>
        inputs.Options.IsTransfer && placement.Layer.Input == inputs.Scenes.Count - 1;

    /// <summary>The layer's claim on each pixel of a rectangle inside its own, from 0 to 1.</summary>
    public Field Claims(PlacedLayer placement, PixelRect area)
    {
        if (placement.Period == 0 || placement.Layer.Scene.Area.Contains(area))
        {
            return OwnClaims(placement, area.Offset(-placement.Shift, 0));
        }

        var all = Field.Filled((int)area.Width, (int)area.Height);
        foreach (var (own, shift) in placement.PartsIn(area))
        {
            using var part = OwnClaims(placement, own);
            for (int y = 0; y < part.Height; y++)
            {
                part.Row(y).CopyTo(all.Row(y)[(int)(own.X + shift - area.X)..]);
            }
        }

        return all;
    }

    private Field OwnClaims(PlacedLayer placement, PixelRect own)
    {
        var claims = IsTransferred(placement) && inputs.Mask is { } mask ? mask(own) : masks(placement.Position).Claims(own);
        HandSeams?.Overrule(claims, placement.Position, own);
        return claims;
    }

    private MaskSummary Summarise(PlacedLayer placement, PixelRect area)
    {
        return placement.Period == 0
            ? Shifted(placement.Shift)
            : placement.PartsIn(area).Select(part => Shifted(part.Shift)).Aggregate(MaskSummary.Nothing, MaskSummary.Together);

        MaskSummary Shifted(long shift)
        {
            var summary = masks(placement.Position).Summarise(area.Offset(-shift, 0));
            return HandSeams?.Widen(summary, placement.Position, area.Offset(-shift, 0)) ?? summary;
        }
    }
}
