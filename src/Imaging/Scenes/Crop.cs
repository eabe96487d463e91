using TileEngine.Formats.Geo;

namespace TileEngine.Imaging.Scenes;

/// <summary>The ground that --bbox keeps.</summary>
/// <param name="Box">In the units of the system.</param>
/// <param name="System">Null where the files name none.</param>
internal sealed record Crop(Box Box, Crs? System)
{
    /// <summary>An edge this near a pixel's edge is taken to be on it.</summary>
    private const double Noise = 1e-3;

    private const int Side = 256;
    private const double CoordinateMax = 1L << 50;

    public static void Check(SceneOptions options)
    {
        string? problem = options switch
        {
            { Bbox: null, BboxCrs: not null } => "--bbox-crs needs --bbox",
            { Bbox: null } => null,
            { At: not null } or { Level: not null } => "--bbox does not go with --at or --level",
            { Bbox: [var west, var south, var east, var north] } when double.IsFinite(west + south + east + north) =>
                south < north && west != east ? null : "--bbox needs its south edge below its north, and some width",
            _ => "--bbox needs four numbers: west, south, east and north",
        };
        if (problem is not null)
        {
            throw TileEngineException.Invalid(problem);
        }
    }

    /// <summary>
    /// The ways to read the user's box, in the order in which they are tried: in the image's system, and then, if the numbers
    /// allow it and --bbox-crs does not settle it, as degrees.
    /// </summary>
    /// <param name="options">With a box.</param>
    /// <param name="imageSystem">Is asked only if the options name no system.</param>
    /// <param name="context">The job's.</param>
    public static List<Crop> Readings(SceneOptions options, Func<Crs?> imageSystem, JobContext context)
    {
        var (west, south, east, north) = (options.Bbox![0], options.Bbox[1], options.Bbox[2], options.Bbox[3]);
        CrsFiles.RequireConfined(options.BboxCrs ?? options.Crs, context);
        var own = SceneLayout.ParseCrs(options.BboxCrs ?? options.Crs) ?? imageSystem();
        bool mayBeDegrees = options.BboxCrs is null && own is { IsOnEarth: true, IsGeographic: false }
            && Math.Max(Math.Abs(west), Math.Abs(east)) <= 180 && Math.Max(-south, north) <= 90;
        List<Crs?> systems = mayBeDegrees ? [own, Crs.Wgs84] : [own];

        // Where a system repeats, a box may cross the antimeridian.
        var readings = systems.ConvertAll(system => new Crop(new(west, south, East(system), north), system));
        readings.RemoveAll(crop => crop.Box.IsEmpty);
        return readings.Count > 0 ? readings : throw TileEngineException.Invalid("--bbox needs its west edge left of its east");

        double East(Crs? system) => west < east ? east : east + (system?.Period ?? 0);
    }

    public static TileEngineException MeetsNothing(IReadOnlyList<Crop> readings)
    {
        string systems = string.Join(" or ", readings.Select(crop => crop.System?.Name ?? "the files' units"));
        return new(FailureKind.NotFound, $"no scene meets --bbox, taken in {systems}; --bbox-crs names another system");
    }

    /// <summary>Tells whether a box of degrees meets this one.</summary>
    public Func<Box, bool> MeetsDegrees()
    {
        if (System is not { IsOnEarth: true })
        {
            return _ => true;
        }

        var own = In(Crs.Wgs84);
        return other => !own.IsEmpty && !NearestTo(own, other, 360).Intersect(other).IsEmpty;
    }

    /// <summary>The parts of scenes that the box touches. Those that lie outside it are left out.</summary>
    public List<PlacedScene> Apply(IEnumerable<PlacedScene> scenes, ImageGeoreference grid)
    {
        var own = In(grid.Crs);
        var parts = scenes.Select(scene => scene.CroppedTo(Pixels(own, grid, scene.Bounds)));
        return own.IsEmpty ? [] : [.. parts.OfType<PlacedScene>()];
    }

    /// <summary>On level 0. In a system that repeats round the world, the copy of the box nearest the scene counts.</summary>
    private static PixelRect Pixels(Box box, ImageGeoreference grid, PixelRect scene)
    {
        box = grid.Crs?.Period is { } world ? NearestTo(box, Box.Of(scene).Through(grid.Transform), world) : box;
        var pixels = box.Through(grid.Transform.Invert());
        return PixelRect.FromEdges(Before(pixels.MinX), Before(pixels.MinY), -Before(-pixels.MaxX), -Before(-pixels.MaxY));

        static long Before(double edge) => (long)Math.Floor(Math.Clamp(edge + Noise, -CoordinateMax, CoordinateMax));
    }

    private static Box NearestTo(Box box, Box other, double world) =>
        box.Through(Affine.Shift(world * Math.Round((other.Centre.X - box.Centre.X) / world), 0));

    private Box In(Crs? target)
    {
        try
        {
            var fromPixels = new Affine(Box.MinX, Box.Width / Side, 0, Box.MaxY, 0, -Box.Height / Side);
            return new GeoMapping(new Box(0, 0, Side, Side), fromPixels, System, target).Extent;
        }
        catch (NotSupportedException error)
        {
            throw TileEngineException.Invalid($"--bbox: {error.Message}");
        }
    }
}
