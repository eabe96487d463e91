using System.Text;
using TileEngine.Formats.Geo;
using TileEngine.Imaging.Polygons;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Fuzz.Targets;

/// <summary>An outline is refused, or can be laid on a grid and cut with.</summary>
internal sealed class GeoJsonTarget : IFuzzTarget
{
    public IEnumerable<byte[]> CreateSeeds() => ((string[])
    [
        """{"type":"Polygon","coordinates":[[[-75,45],[-74.9,45],[-74.9,45.1],[-75,45]],[[-75,45],[-74.9,45],[-75,45.1,7]]]}""",
        """
        {"type":"FeatureCollection","crs":{"properties":{"name":"urn:ogc:def:crs:EPSG::32618"}},"features":[{"type":"Feature",
        "geometry":null},{"type":"Feature","geometry":{"type":"MultiPolygon","coordinates":[[[[5e5,5e6],[6e5,5e6],[5e5,4e6]]]]}}]}
        """,
    ]).Select(Encoding.UTF8.GetBytes);

    /// <summary>False if it is refused.</summary>
    public static bool Cut(string text)
    {
        var grid = new ImageGeoreference(Crs.Parse("EPSG:32618"), new(5e5, 900, 0, 5e6, 0, -900));
        var area = new PixelRect(0, 0, 9, 9);
        try
        {
            var cutline = new Cutline(OutlinePlacer.Place(GeoJson.Parse(text), grid, area, default));
            cutline.Cut(area, () => new Raster(9, 9, 1, SampleType.UInt8))?.Dispose();
            return true;
        }
        catch (TileEngineException)
        {
            return false;
        }
    }

    public void Run(byte[] input) => Cut(Encoding.UTF8.GetString(input));
}
