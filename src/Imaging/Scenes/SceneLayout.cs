using TileEngine.Canvas;
using TileEngine.Formats.Geo;

namespace TileEngine.Imaging.Scenes;

/// <summary>Where each file lies on level 0 and which level it goes to, and what the image must remember of that.</summary>
internal sealed record SceneLayout(IReadOnlyList<Footprint> Footprints, ImageProperties Properties)
{
    /// <summary>
    /// A file goes to the coarsest level that shrinks it by no more than this, so little detail is lost and none made up.
    /// </summary>
    private const double ShrinkMax = 1.25;

    public static int LevelFor(double pixelSize) => (int)Math.Floor(Math.Log2(pixelSize * ShrinkMax));

    public static SceneLayout Of(
        IReadOnlyList<SceneFile> files, SceneOptions options, ImageSnapshot? existing, JobContext context)
    {
        var kept = existing is null ? new ImageProperties() : ImageProperties.Read(existing.Properties);
        CrsFiles.RequireConfined(options.Crs, context);
        var crs = ParseCrs(options.Crs);
        bool byHand = options.At is not null || options.Level is not null;
        var (at, level) = (options.At ?? default, options.Level ?? 0);
        var toPlace = Footprint.ToLevelZero(at, level);
        var placed = files.Where(file => file.SaysItsPlace).ToList();
        var loose = files.Where(file => !file.SaysItsPlace).ToList();
        if (!byHand)
        {
            CheckLoose(loose, placed.Count > 0, kept, options, context);
        }

        bool moveTogether = byHand && loose.Count == 0;
        var own = placed.Count == 0 ? new SceneLayout([], kept with { Crs = existing is null ? files[0].Geo.Crs : kept.Crs })
            : moveTogether ? ByOwnWord(placed, new ImageProperties(), null, crs, context)
                .Moved(toPlace, level, existing is null ? null : kept)
            : ByOwnWord(placed, kept, existing, crs, context);
        var all = own.Footprints.Concat(loose.Select(file => Footprint.At(file, at, level)))
            .ToDictionary(footprint => footprint.File);
        return own with { Footprints = [.. files.Select(file => all[file])] };
    }

    public static Crs? ParseCrs(string? text)
    {
        try
        {
            return text is null ? null : Crs.Parse(text);
        }
        catch (FormatException error)
        {
            throw TileEngineException.Invalid($"cannot use the coordinate system '{text}': {error.Message}");
        }
    }

    /// <summary>A file that says nothing goes to (0, 0), unless that would be a guess.</summary>
    private static void CheckLoose(
        List<SceneFile> loose, bool othersPlaced, ImageProperties image, SceneOptions options, JobContext context)
    {
        if (loose.Find(file => file.Geo.HasControlPoints) is { } tied)
        {
            throw tied.Refusal(
                "it is placed only by ground control points; warp it first (gdalwarp does that), or place it with --at X,Y");
        }

        if (loose.Count > 0 && (image.Transform is not null || options.Crs is not null))
        {
            throw loose[0].Refusal(
                "it has no georeferencing, and the image has; give it a world file, or place it with --at X,Y");
        }

        if (loose.Count > 0 && othersPlaced)
        {
            throw loose[0].Refusal("it has no georeferencing or position, and other files have; place it with --at X,Y");
        }

        if (loose.Count > 1 && !options.Stack)
        {
            context.Warn($"none of the {loose.Count} files says where it lies, so all are placed at 0,0");
        }
    }

    private static SceneLayout ByOwnWord(
        List<SceneFile> files, ImageProperties kept, ImageSnapshot? existing, Crs? crs, JobContext context)
    {
        var georeferenced = files.Find(file => file.Geo.Transform is not null);
        if ((georeferenced is not null || kept.Transform is not null)
            && files.Find(file => file.Geo.Transform is null) is { } tagged)
        {
            throw tagged.Refusal("it has position tags but no georeferencing, unlike the rest; ingest it apart, with --at X,Y");
        }

        if (georeferenced is null)
        {
            var corners = files.ConvertAll(file => file.Info.Position!.Value);
            var topLeft = new Corner(corners.Min(corner => corner.X), corners.Min(corner => corner.Y));
            var origin = kept.Position ?? (existing is null ? topLeft : default);
            var shifts = corners.Select(corner => Affine.Shift(corner.X - origin.X, corner.Y - origin.Y));
            return new([.. files.Zip(shifts, (file, shift) => Footprint.Of(file, shift))], kept with { Position = origin });
        }

        var old = existing is null ? null : ImageGeoreference.Of(existing)
            ?? throw georeferenced.Refusal("it is georeferenced, and the image is not; place it with --at X,Y");
        var (grid, footprints) = old is null
            ? GeoLayout.OnNewGrid(files, crs, context)
            : (old, GeoLayout.OnGrid(files, old, existing!.Bounds, crs, context));
        return new(
            [.. footprints.Select(footprint => footprint with { Level = LevelFor(footprint.DetailSize()) })],
            kept with { Transform = grid.Transform, Crs = grid.Crs });
    }

    /// <summary>The files of a new grid, moved as one. A new image's georeference moves with them.</summary>
    private SceneLayout Moved(Affine toPlace, double level, ImageProperties? existing) => new(
        [.. Footprints.Select(footprint => footprint.Through(toPlace) with { Level = footprint.Level + (int)Math.Floor(level) })],
        existing ?? new ImageProperties
        {
            Crs = Properties.Crs,
            Transform = Properties.Transform is { } own ? toPlace.Invert().Then(own) : null,
        });
}
