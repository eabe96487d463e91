using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Record;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Seams;

/// <summary>
/// Overrules the masks, pixel by pixel, with the scenes that a label map names. Where it names none, or one that does not cover
/// the pixel, the masks stand.
/// </summary>
internal sealed class HandSeams
{
    private const int Side = LabelTile.Side, RunsMax = 1 << 18;
    private readonly LruCache<(long, long), LabelTile> tiles = new(RunsMax);
    private readonly Dictionary<int, int> positions;
    private readonly Layer[] layers;
    private readonly Action<PixelRect, Span<int>> read;

    /// <param name="name">Of the stage that reads the map.</param>
    /// <param name="level">Whose layers these are.</param>
    /// <param name="layers">In the order of painting.</param>
    /// <param name="read">See <see cref="MosaicInputs.ChosenScenes"/>.</param>
    public HandSeams(string name, MosaicLevel level, Layer[] layers, Action<PixelRect, Span<int>> read)
    {
        (this.layers, this.read) = (layers, read);
        var scenes = layers.Index().Where(layer => !layer.Item.IsBackdrop).ToList();
        positions = scenes.ToDictionary(scene => scene.Item.Input, scene => scene.Index);
        Labels = new LabelStage(name, level, [.. scenes.Select(scene => scene.Item)], Find);
    }

    /// <summary>Its labels are positions in the order of painting, counted from 1.</summary>
    public LabelStage Labels { get; }

    /// <summary>Widens what a mask says of an area by what the map may change there.</summary>
    public MaskSummary Widen(MaskSummary summary, int position, PixelRect area)
    {
        var named = area.Intersect(Labels.Area).Tiles().Cells().SelectMany(tile => Tile(tile).Labels).ToHashSet();
        return summary with
        {
            LeastClaim = named.Any(label => label > 0 && label <= position) ? byte.MinValue : summary.LeastClaim,
            GreatestClaim = named.Contains(position + 1) ? byte.MaxValue : summary.GreatestClaim,
        };
    }

    /// <summary>A layer takes the pixels that name it, and yields those that name an earlier one.</summary>
    public void Overrule(Field claims, int position, PixelRect area)
    {
        foreach (var tile in area.Intersect(Labels.Area).Tiles().Cells())
        {
            foreach (var (label, stretch) in Tile(tile).Stretches().Where(stretch => stretch.Label <= position + 1))
            {
                var part = stretch.Offset(tile.X * Side, tile.Y * Side).Intersect(area);
                bool takes = label == position + 1;
                for (long y = part.Y; y < part.Bottom; y++)
                {
                    // A claim that agrees stays, since a feather takes it as its weight.
                    foreach (ref float claim in claims.Row((int)(y - area.Y)).Slice((int)(part.X - area.X), (int)part.Width))
                    {
                        claim = (claim >= 0.5f) == takes ? claim : takes ? 1 : 0;
                    }
                }
            }
        }
    }

    private LabelTile Tile((long X, long Y) place)
    {
        if (!tiles.TryGet(place, out var tile))
        {
            tile = Labels.Tile(place.X, place.Y);
            tiles.Set(place, tile, 16 + tile.Labels.Count());
        }

        return tile;
    }

    private LabelTile Find(PixelRect tile)
    {
        using Scratch<int> inputs = new(LabelTile.Pixels), labels = new(LabelTile.Pixels);
        read(tile, inputs.Span);
        labels.Span.Clear();
        foreach (int number in LabelTile.Of(inputs.Span).Labels.Distinct())
        {
            using var pixels = positions.TryGetValue(number - 1, out int position) ? layers[position].Scene.Read(tile) : null;
            for (int i = 0; pixels is not null && i < LabelTile.Pixels; i++)
            {
                if (inputs.Span[i] == number && pixels.CoverageAt(i % Side, i / Side) > 0)
                {
                    labels.Span[i] = position + 1;
                }
            }
        }

        return LabelTile.Of(labels.Span);
    }
}
