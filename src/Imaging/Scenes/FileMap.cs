using TileEngine.Formats.Geo;

namespace TileEngine.Imaging.Scenes;

/// <summary>The map from some plane to a file's pixels, in parts that can be stored.</summary>
/// <param name="Linear">To the file's pixels, or to the coordinates that <paramref name="Reprojection"/> leads to.</param>
/// <param name="Reprojection">Null for a file that needs none.</param>
internal sealed record FileMap(Affine Linear, GeoMapping? Reprojection = null)
{
    public void ToFile(Span<double> x, Span<double> y)
    {
        Linear.Map(x, y);
        Reprojection?.ToPixels(x, y);
    }

    public void FromFile(Span<double> x, Span<double> y)
    {
        Reprojection?.FromPixels(x, y);
        Linear.Invert().Map(x, y);
    }
}
