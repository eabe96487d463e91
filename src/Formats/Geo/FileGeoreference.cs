using TileEngine.Formats.Reading;

namespace TileEngine.Formats.Geo;

/// <summary>Where a file says that it lies. Each part may be missing.</summary>
/// <param name="Transform">From pixels, with (0, 0) at the first one's outer corner, to coordinates.</param>
/// <param name="Crs">The system of those coordinates.</param>
/// <param name="HasControlPoints">True when the file has ground control points.</param>
internal sealed record FileGeoreference(Affine? Transform, Crs? Crs, bool HasControlPoints)
{
    /// <summary>If it has no <see cref="Crs"/> because a side file's is unreadable: one line that names the file.</summary>
    public string? CrsProblem { get; init; }

    /// <summary>Asks, in GDAL's order, the .aux.xml, the file's own tags, a MapInfo .tab, and a world file with a .prj.</summary>
    public static FileGeoreference Of(RasterInfo info, JobContext context)
    {
        CrsFiles.RequireConfined(info.CrsWkt, context);
        CrsFiles.RequireConfined(info.GeoTags?.AsciiParams, context);
        var sides = new SideFiles(info.Path, context);
        var aux = sides.AuxXml();
        bool auxIsGarbled = sides.CrsProblem is not null;
        var own = info.GeoTags is { } tags ? FromTags(tags) : FromReader(info);
        var transform = Usable(aux?.Transform) ?? Usable(own.Transform);
        var tab = transform is null ? sides.Tab() : null;
        transform ??= Usable(tab?.Transform) ?? Usable(sides.WorldTransform());
        bool hasPoints = own.HasControlPoints || aux is { HasControlPoints: true } || tab is { HasControlPoints: true };
        if (transform is null && !hasPoints && info.Position is null)
        {
            sides.WarnOfUnused();
        }

        var crs = auxIsGarbled ? null : aux?.Crs ?? own.Crs;
        crs = crs is { IsOnEarth: true } || transform is null || auxIsGarbled ? crs : tab?.Crs ?? sides.Prj() ?? crs;
        string? problem = crs is { IsOnEarth: true } ? null : sides.CrsProblem;
        return new FileGeoreference(transform, crs, hasPoints) { CrsProblem = problem };

        Affine? Usable(Affine? given)
        {
            if (given is { IsInvertible: false })
            {
                context.Warn($"{info.Path}: its georeferencing gives the pixels no area, and is ignored");
            }

            // Some programs write the identity where they have no georeferencing.
            return given is { IsInvertible: true } && given != Affine.Identity ? given : null;
        }
    }

    private static FileGeoreference FromReader(RasterInfo info) => new(
        info.GeoTransform is { Length: 6 } six ? Affine.Of(six) : null,
        info.CrsWkt?.Trim() is { } wkt && Wkt.IsWellFormed(wkt) ? Crs.Parse(wkt).WithoutFalseCode() : null,
        info.HasControlPoints);

    private static FileGeoreference FromTags(GeoTiffTags tags)
    {
        var keys = tags.KeyDirectory.Length >= 8
            ? new GeoKeys(tags.KeyDirectory, tags.DoubleParams, tags.AsciiParams.TrimEnd('\0'))
            : null;
        Affine? transform = null;
        if (tags.PixelScale is [not 0 and var width, not 0 and var height, ..]
            && tags.TiePoints is [var column, var row, _, var x, var y, _, ..])
        {
            // A negative height is a writer's slip far more often than a south-up file, and GDAL reads it so too.
            transform = Affine.Shift(-column, -row).Then(new Affine(x, width, 0, y, 0, -Math.Abs(height)));
        }
        else if (tags.Transformation is { Length: 16 } matrix)
        {
            transform = new Affine(matrix[3], matrix[0], matrix[1], matrix[7], matrix[4], matrix[5]);
        }

        if (transform is { } centres && keys?.Code(GeoKeys.RasterType) == GeoKeys.PixelIsPoint)
        {
            transform = Affine.Shift(-0.5, -0.5).Then(centres);
        }

        return new FileGeoreference(
            transform, keys is null ? null : Crs.FromKeys(keys), transform is null && tags.TiePoints.Length >= 6);
    }
}
