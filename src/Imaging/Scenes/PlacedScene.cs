using TileEngine.Formats.Geo;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Reading;
using TileEngine.Imaging.Bands;
using TileEngine.Imaging.Scenes.Clouds;
using TileEngine.Imaging.Scenes.Sources;

namespace TileEngine.Imaging.Scenes;

internal sealed record PlacedFile(SceneFile File, Placement Placement);

/// <summary>One scene's open files, each with its place. It is what a <see cref="SceneSource"/> records.</summary>
/// <param name="Parts">In the order of their bands, and all on one level.</param>
/// <param name="Area">The pixels of that level that are taken.</param>
/// <param name="Bounds">The same on level 0.</param>
/// <param name="PixelSize">The side of a typical pixel of the finest file, on level 0.</param>
/// <param name="Resampling">For the files that are off the grid.</param>
internal sealed record PlacedScene(
    IReadOnlyList<PlacedFile> Parts, PixelRect Area, PixelRect Bounds, double PixelSize, Resampling Resampling)
{
    private PlacedFile? Mask { get; init; }

    private CloudMethod MaskKind { get; init; }

    /// <param name="footprints">The scene's files on level 0.</param>
    /// <param name="level">The level to store it at.</param>
    /// <param name="finer">The level-0 extents of whatever is stored at finer levels.</param>
    /// <param name="resampling">The user's choice.</param>
    public static PlacedScene Of(Footprint[] footprints, int level, IEnumerable<Box> finer, Resampling resampling)
    {
        var onLevel = footprints.Select(part => part with { Level = level });
        var parts = onLevel.Select(part => new PlacedFile(part.File, Placement.Of(part, finer))).ToList();
        var (area, bounds) = (default(PixelRect), default(PixelRect));
        foreach (var (_, placement) in parts)
        {
            (area, bounds) = (area.Union(placement.Area), bounds.Union(placement.Bounds));
        }

        return new PlacedScene(parts, area, bounds, footprints.Min(part => part.PixelSize), resampling);
    }

    /// <summary>What <see cref="Reopen"/> opens.</summary>
    public static IEnumerable<(SceneInput, ReadOptions)> FilesOf(SceneSource source, ReadOptions reading) =>
        source.Files.Select(file => (file.Input, ReadingOf(source, reading)))
            .Concat(source.Mask is null ? [] : [(source.Mask.Input, CloudMask.Reading)]);

    public static PlacedScene Reopen(SceneSource source, SceneOpener opener, ReadOptions reading)
    {
        var parts = source.Files.Select(file => Restore(opener.Open(file.Input, ReadingOf(source, reading)), file)).ToList();
        return new PlacedScene(parts, source.Area, source.Bounds, source.PixelSize, source.Resampling)
        {
            Mask = source.Mask is { } mask ? Restore(CloudMask.Open(opener, mask.Input, source.MaskKind), mask) : null,
            MaskKind = source.MaskKind,
        };

        PlacedFile Restore(SceneFile file, SourceFile stored)
        {
            if (file.Pixels != stored.Pixels)
            {
                throw file.Refusal($"it has changed since it was added, when it had {stored.Width} x {stored.Height} pixels");
            }

            return new PlacedFile(file, stored.Placement.Restore(file.Pixels, source.Level));
        }
    }

    /// <summary>The part in a rectangle of level 0, or null if there is none.</summary>
    public PlacedScene? CroppedTo(PixelRect kept)
    {
        var (area, bounds) = (Area.Intersect(kept.Coarser(Parts[0].Placement.Level)), Bounds.Intersect(kept));
        return area.IsEmpty || bounds.IsEmpty ? null : this with { Area = area, Bounds = bounds };
    }

    public SceneInput FindMask(MaskFinder masks, SceneOpener opener) => new(
        Parts[0].File.Input.Entry?.CloudMask ?? opener.FindMask(masks, [.. Parts.Select(part => part.File.Input.Location)]));

    public PlacedScene WithMask(SceneFile mask, CloudMethod kind) =>
        this with { Mask = new(mask, CloudMask.Place(mask, Parts[0].File, Parts[0].Placement, Area)), MaskKind = kind };

    public SceneBands Bands() => SceneBands.Of([.. Parts.Select(part => part.File)]);

    public IScene? Clouds(SceneOpener opener) => Mask is var (file, placement)
        ? new CloudMask(opener.Place(file, placement, Area, Resampling.Nearest, trimsCollar: false), MaskKind)
        : null;

    public SceneSource ToSource()
    {
        var (first, placement) = Parts[0];
        return new SceneSource
        {
            Name = first.Input.Entry?.Id ?? Addresses.FileName(first.Path),
            Date = SceneDates.Of(first),
            Level = placement.Level,
            PixelSize = PixelSize,
            Bounds = Bounds,
            Area = Area,
            Files = [.. Parts.Select(part => SourceFile.Of(part.File, part.Placement))],
            Resampling = Resampling,
            IgnoreAlpha = first.Options.IgnoreAlpha,
            Page = first.Options.Page,
            Mask = Mask is null ? null : SourceFile.Of(Mask.File, Mask.Placement),
            MaskKind = MaskKind,
        };
    }

    private static ReadOptions ReadingOf(SceneSource source, ReadOptions reading) =>
        reading with { IgnoreAlpha = source.IgnoreAlpha, Page = source.Page };
}
