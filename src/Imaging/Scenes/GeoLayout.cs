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
        RequireReadableSystems(files, assumed, context);
        if (assumed is not null && assumed.Name != grid.Crs?.Name && files.All(file => file.Geo.Crs is { IsOnEarth: true }))
        {
            context.Warn("--crs has no effect: the image's grid is fixed, and every file names its own system");
        }

        WarnOfUnknownSystems(files, grid.Crs, assumed, context);
        var footprints = Project(files, grid.Crs, assumed, context);
        var toPixels = grid.Transform.Invert();
        return [.. WorldWrapping.Arrange(footprints, Box.Of(bounds).Through(grid.Transform), grid.Crs)
            .Select(footprint => footprint.Through(toPixels))];
    }

    /// <summary>
    /// A north-up grid with the finest file's system, pixel size and alignment, that starts where the files do.
    /// </summary>
    public static (ImageGeoreference Grid, List<Footprint> Footprints) OnNewGrid(
        IReadOnlyList<SceneFile> files, Crs? chosen, JobContext context)
    {
        RequireReadableSystems(files, chosen, context);
        chosen = chosen?.WithoutFalseCode();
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
        footprints = WorldWrapping.Arrange(footprints, footprints[finest].Extent, crs);
        var lattice = Lattice(footprints[finest], crs?.Period);
        var extent = footprints.Aggregate(Box.Empty, (all, footprint) => all.Union(footprint.Extent)).Through(lattice.Invert());
        var transform = Affine.Shift(Placement.FirstCentre(extent.MinX), Placement.FirstCentre(extent.MinY)).Then(lattice);
        var toPixels = transform.Invert();
        return (new ImageGeoreference(crs, transform), [.. footprints.Select(footprint => footprint.Through(toPixels))]);
    }

    private static Affine Lattice(Footprint finest, double? period)
    {
        var (extent, size) = (finest.Extent, finest.Linear is null ? finest.PixelSize : finest.ShorterSide());
        if (period is { } world && extent.Width > world - size)
        {
            // A whole number of pixels closes the world without a gap.
            size = world / Math.Max(1, Math.Round(world / size));
        }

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

    /// <summary>A system that a side file garbles must not be guessed, but the user may name it.</summary>
    private static void RequireReadableSystems(IReadOnlyList<SceneFile> files, Crs? assumed, JobContext context)
    {
        if (files.Select(file => file.Geo.CrsProblem).FirstOrDefault(problem => problem is not null) is not { } first)
        {
            return;
        }

        if (assumed is null)
        {
            throw new TileEngineException(FailureKind.BadInput, $"{first}; name it with --crs");
        }

        context.Warn($"{first}; {assumed.Name} is taken in its place");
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
