using TileEngine.Formats.Geo;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging;

/// <summary>The coordinate systems that users name for what goes out, with refusals that they can act on.</summary>
internal static class MapSystems
{
    public static Crs Parse(string text, JobContext context)
    {
        CrsFiles.RequireConfined(text, context);
        try
        {
            return Crs.Parse(text);
        }
        catch (FormatException error)
        {
            throw TileEngineException.Invalid($"--crs cannot be used: {error.Message}");
        }
    }

    /// <summary>Null if the two are the same.</summary>
    public static Reprojection? Between(Crs source, Crs target) =>
        source.Identity == target.Identity ? null : Supported(() => Reprojection.Between(source, target));

    /// <summary>The map between some of an image's level-0 pixels and a system.</summary>
    public static GeoMapping Mapping(ImageGeoreference place, Box pixels, Crs? target) =>
        Supported(() => new GeoMapping(pixels, place.Transform, place.Crs, target));

    private static T Supported<T>(Func<T> find)
    {
        try
        {
            return find();
        }
        catch (NotSupportedException error)
        {
            throw new TileEngineException(FailureKind.BadInput, error.Message, error);
        }
    }
}
