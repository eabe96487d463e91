using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Layers;

namespace TileEngine.Mosaic;

/// <summary>Some of an image's pixels, in its type; null if none is covered. Thread-safe.</summary>
internal delegate Raster? StoredReader(int level, PixelRect area);

/// <summary>Stored pixels that a mosaic keeps, and blends its scenes into.</summary>
/// <param name="Areas">Rectangles of level 0 that hold them all.</param>
/// <param name="Read">Leaves the image's other pixels empty.</param>
internal sealed record StoredPart(IReadOnlyList<PixelRect> Areas, StoredReader Read);

/// <summary>What an image held before a mosaic.</summary>
/// <param name="Bounds">On level 0.</param>
/// <param name="Datum">The pixels that new scenes are matched to, since no scene can stand for them.</param>
internal sealed record ExistingImage(PixelRect Bounds, StoredPart Datum)
{
    /// <summary>The pixels of each scene around those that are derived again. They have no say in the balance.</summary>
    public IReadOnlyList<StoredPart> Frames { get; init; } = [];
}

/// <summary>What lies around and under a scene: stored pixels, the mosaic's own coarser levels, or both.</summary>
internal sealed class Backdrop(int level, PixelRect area, MosaicInputs inputs, IReadOnlyList<MosaicLevel> coarser) : IScene
{
    public string Name => "the existing image";

    public int Level => level;

    public PixelRect Area => area;

    public StoredPart? Stored { get; init; }

    /// <summary>If false, the places that the coarser levels take are left empty.</summary>
    public bool ShowsCoarser { get; init; }

    /// <summary>
    /// The layers of one level: its scenes, with a backdrop only where one has something under or near it, so that the cost
    /// follows the scenes and not the image.
    /// </summary>
    public static Layer[] Around(Layer[] scenes, MosaicLevel[] coarser, MosaicInputs inputs, SceneSpool spool)
    {
        var (level, bits) = (scenes[0].Scene.Level, scenes[0].CellBits);
        long width = inputs.Bounds.Coarser(level).Width;
        long[] turns = inputs.Wraps ? [0, -width, width] : [0];
        var margins = scenes.Select(scene => scene.Scene.Area.Inflate(inputs.Margin));
        PixelRect[] near = [.. margins.SelectMany(area => turns.Select(turn => area.Offset(turn, 0)))];
        var below = coarser.Select(other => other.Pixels.Area.Coarser(level - other.Level)).Hull();
        var datum = inputs.Existing?.Datum;
        bool meetsDatum = near.Any(part => !Within(datum, part).IsEmpty);
        var isLate = scenes.ToLookup(scene => inputs.RoleOf(scene.Input).Part == ScenePart.New && meetsDatum);

        // Stored pixels have beaten the old scenes before, and the coarser levels have not.
        bool isSplit = isLate[false].Any();
        var under = near.Select(part => Make(isSplit ? part.Intersect(below) : default, null, showsCoarser: true));
        var merged = isSplit ? default : below;
        var kept = near.Select(part => Make(Within(datum, part).Union(part.Intersect(merged)), datum, showsCoarser: !isSplit));
        var frames = (inputs.Existing?.Frames ?? []).Select(frame =>
            Make(near.Select(part => Within(frame, part)).Hull(), frame, showsCoarser: false));
        return [.. under.Concat(isLate[false]).Concat(kept).Concat(frames).Concat(isLate[true]).OfType<Layer>()];

        PixelRect Within(StoredPart? stored, PixelRect part) =>
            (stored?.Areas ?? []).Select(own => own.Coarser(level).Intersect(part)).Hull();

        Layer? Make(PixelRect area, StoredPart? stored, bool showsCoarser)
        {
            var backdrop = new Backdrop(level, area, inputs, coarser) { Stored = stored, ShowsCoarser = showsCoarser };
            return area.IsEmpty ? null : new Layer(spool.Wrap(backdrop), -1, bits)
            {
                IsFrame = stored is null || stored != datum,
                LiesOver = isSplit && stored is not null,
            };
        }
    }

    public Raster? Read(PixelRect wanted)
    {
        var inside = wanted.Intersect(area);
        var result = inside.IsEmpty ? null : Stored?.Read(level, inside)?.PaddedTo(inside, wanted);
        if (coarser.Count == 0 || (result is null && !ShowsCoarser))
        {
            return result;
        }

        result ??= Raster.Transparent((int)wanted.Width, (int)wanted.Height, inputs.Bands, inputs.Type);
        result.EnsureCoverage();
        foreach (var source in coarser)
        {
            Enlarging.Add(source.BackdropChanges, level, inside, result, wanted);
            if (ShowsCoarser)
            {
                Enlarging.Paste(source.Pixels, level, inside, result, wanted);
            }
            else
            {
                Enlarging.Empty(source.Labels, level, inside, result, wanted);
            }
        }

        return result;
    }
}
