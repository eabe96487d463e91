using TileEngine.Formats.Geo;

namespace TileEngine.Imaging.Scenes;

/// <summary>Puts georeferenced files on an image's grid, and chooses that grid for a new image.</summary>
internal static class GeoLayout
{
    /// <summary>Pixel sizes within this factor count as the same when the finest file is chosen.</summary>
    private const double Alike = 1.02;

    /// <summary>The files' footprints on level 0 of an existing grid.</summary>
    public static List<Footprint> OnGrid(
        IReadOnlyList<SceneFile> files, ImageGeoreference grid, PixelRect bounds, Crs? assumed, JobContext context)
    {
        if (assumed is not null && assumed.Name != grid.Crs?.Name && files.All(file => file.Geo.Crs is { IsOnEarth: true }))
        {
            context.Warn("--crs has no effect: the image's grid is fixed, and every file names its own system");
        }

        WarnOfUnknownSystems(files, grid.Crs, assumed, context);
        var footprints = Project(files, grid.Crs, assumed, context);
        var toPixels = grid.Transform.Invert();
        return [.. Gather(footprints, Box.Of(bounds).Through(grid.Transform), grid.Crs?.Period)
            .Select(footprint => footprint.Through(toPixels))];
    }

    /// <summary>
    /// A north-up grid with the finest file's system, pixel size and alignment, that starts where the files do.
    /// </summary>
    public static (ImageGeoreference Grid, List<Footprint> Footprints) OnNewGrid(
        IReadOnlyList<SceneFile> files, Crs? chosen, JobContext context)
    {
        var crs = chosen ?? files.Select(file => file.Geo.Crs).FirstOrDefault(own => own is { IsOnEarth: true })
            ?? files[0].Geo.Crs;
        var footprints = Project(files, crs, chosen, context);
        double finestSize = footprints.Min(footprint => footprint.PixelSize);
        int finest = footprints.FindIndex(footprint => footprint.PixelSize <= finestSize * Alike);
        if (chosen is null && footprints[finest].Linear is null)
        {
            (crs, var first) = (files[finest].Geo.Crs, crs);
            footprints = Project(files, crs, first, context);
        }

        WarnOfUnknownSystems(files, crs, chosen, context);
        footprints = Gather(footprints, footprints[finest].Extent, crs?.Period);
        var lattice = Lattice(footprints[finest]);
        var extent = footprints.Aggregate(Box.Empty, (all, footprint) => all.Union(footprint.Extent)).Through(lattice.Invert());
        var transform = Affine.Shift(Placement.FirstCentre(extent.MinX), Placement.FirstCentre(extent.MinY)).Then(lattice);
        var toPixels = transform.Invert();
        return (new ImageGeoreference(crs, transform), [.. footprints.Select(footprint => footprint.Through(toPixels))]);
    }

    private static Affine Lattice(Footprint finest)
    {
        var (extent, size) = (finest.Extent, finest.PixelSize);
        return finest.Linear is { } own && Placement.IsUpright(own.Then(Affine.Scale(1 / size)), finest.File.Pixels)
            ? new Affine(own.X0, own.Xx, 0, own.Yy < 0 ? own.Y0 : extent.MaxY, 0, -Math.Abs(own.Yy))
            : new Affine(extent.MinX, size, 0, extent.MaxY, 0, -size);
    }

    private static List<Footprint> Project(IReadOnlyList<SceneFile> files, Crs? target, Crs? assumed, JobContext context) =>
        [.. files.Select(file => Project(file, target, assumed, context))];

    private static Footprint Project(SceneFile file, Crs? target, Crs? assumed, JobContext context)
    {
        context.Cancellation.ThrowIfCancellationRequested();
        try
        {
            var own = file.Geo.Crs is { IsOnEarth: true } ? file.Geo.Crs : assumed;
            var mapping = new GeoMapping(Box.Of(file.Pixels), file.Geo.Transform!.Value, own, target);
            if (mapping.Extent.IsEmpty || !double.IsNormal(mapping.PixelSize))
            {
                throw file.Refusal(
                    $"it lies outside the part of the world that {target?.Name} can show; a new image can take another --crs");
            }

            if (mapping.IsClipped)
            {
                context.Warn($"{file.Path}: the part that {target?.Name} stretches without bound is left out");
            }

            return Footprint.Of(file, mapping);
        }
        catch (NotSupportedException error)
        {
            throw file.Refusal(error.Message, error);
        }
    }

    /// <summary>
    /// Moves footprints round the world where that makes the whole narrower, so the antimeridian parts no neighbours.
    /// </summary>
    private static List<Footprint> Gather(List<Footprint> footprints, Box anchor, double? period)
    {
        // Metres that are labelled as degrees must not be wrapped.
        if (period is not { } world || footprints.Exists(footprint => Math.Abs(footprint.Extent.Centre.X) > 2 * world))
        {
            return footprints;
        }

        // The narrowest arrangement starts at the west edge that follows the widest stretch of longitude with nothing on it.
        double slack = world * 1e-6;
        var spans = footprints.Select(footprint => footprint.Extent).Append(anchor)
            .Select(box => (West: Turned(box.MinX, anchor.MinX), box.Width)).OrderBy(span => span.West).ToList();
        double reach = spans.Max(span => span.West + span.Width) - world, widestGap = double.MinValue, start = 0;
        foreach (var (west, width) in spans)
        {
            (widestGap, start) = west - reach > widestGap + slack ? (west - reach, west) : (widestGap, start);
            reach = Math.Max(reach, west + width);
        }

        start -= start > anchor.MinX + slack ? world : 0;
        List<Footprint> moved =
            [.. footprints.Select(footprint => footprint.Through(Affine.Shift(Turns(footprint.Extent.MinX, start) * world, 0)))];
        return Width(moved) < Width(footprints) - slack ? moved : footprints;

        double Turns(double x, double from) => Math.Ceiling((from - slack - x) / world);

        double Turned(double x, double from) => x + (Turns(x, from) * world);

        double Width(List<Footprint> all) => all.Aggregate(anchor, (box, footprint) => box.Union(footprint.Extent)).Width;
    }

    private static void WarnOfUnknownSystems(IReadOnlyList<SceneFile> files, Crs? image, Crs? assumed, JobContext context)
    {
        bool known = image is { IsOnEarth: true };
        if (assumed is null && files.FirstOrDefault(file => file.Geo.Crs is { IsOnEarth: true } != known) is { } odd)
        {
            string warning = known
                ? $"{odd.Path} names no coordinate system; its coordinates are taken to be in {image!.Name}"
                : $"the image has no coordinate system; the coordinates of {odd.Path} are taken as they are";
            context.Warn(warning);
        }
    }
}
