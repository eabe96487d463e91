using System.Globalization;
using System.Text;

namespace TileEngine.Formats.Geo;

/// <summary>
/// A GeoTIFF key directory with its two parameter tags. It is kept as it came, so that a coordinate system that
/// nothing here understands still reaches the export.
/// </summary>
internal sealed record GeoKeys(ushort[] Directory, double[] Doubles, string Ascii)
{
    public const int ModelType = 1024, RasterType = 1025, Citation = 1026;
    public const int GeographicType = 2048, GeographicCitation = 2049, Datum = 2050, PrimeMeridian = 2051, AngularUnits = 2054;
    public const int Ellipsoid = 2056, SemiMajorAxis = 2057, InverseFlattening = 2059;
    public const int PrimeMeridianLongitude = 2061, ToWgs84 = 2062, VerticalType = 4096;
    public const int ProjectedType = 3072, ProjectedCitation = 3073, Projection = 3074, Method = 3075, LinearUnits = 3076;
    public const int DirectoryTag = 34735, DoublesTag = 34736, AsciiTag = 34737;
    public const ushort UserDefined = 32767, Projected = 1, Geographic = 2, PixelIsArea = 1, PixelIsPoint = 2;
    public const int Metre = 9001, Degree = 9102;

    private const string WktPrefix = "ESRI PE String = ";

    /// <summary>The WKT that GDAL and ArcGIS put in a citation when the keys cannot express a system.</summary>
    public string? EmbeddedWkt =>
        Text(ProjectedCitation) is { } text && text.StartsWith(WktPrefix, StringComparison.Ordinal)
            ? text[WktPrefix.Length..]
            : null;

    private int Count => Directory.Length < 4 ? 0 : Math.Min(Directory[3], (Directory.Length / 4) - 1);

    public static GeoKeys ForEpsg(int code, bool geographic) => new(
        [
            1, 1, 0, 3, ModelType, 0, 1, geographic ? Geographic : Projected, RasterType, 0, 1, PixelIsArea,
            (ushort)(geographic ? GeographicType : ProjectedType), 0, 1, (ushort)code,
        ],
        [], "");

    public static GeoKeys ForWkt(string wkt)
    {
        string ascii = WktPrefix + Encoding.Latin1.GetString(Encoding.UTF8.GetBytes(wkt)) + "|";
        return new(
            [
                1, 1, 0, 3, ModelType, 0, 1, UserDefined, RasterType, 0, 1, PixelIsArea,
                ProjectedCitation, AsciiTag, (ushort)ascii.Length, 0,
            ],
            [], ascii);
    }

    public bool Has(int key) => Find(key) >= 0;

    public int? Code(int key) => Find(key) is >= 0 and var at && Directory[at + 1] == 0 ? Directory[at + 3] : null;

    public double? Number(int key) => Numbers(Find(key)) is [var first, ..] ? first : null;

    public string? Text(int key) =>
        Find(key) is >= 0 and var at && Directory[at + 1] == AsciiTag && Directory[at + 3] < Ascii.Length
            ? Ascii.Substring(Directory[at + 3], Math.Min(Directory[at + 2], Ascii.Length - Directory[at + 3])).TrimEnd('|', '\0')
            : null;

    /// <summary>The same keys for a raster whose coordinates are those of its pixels' corners.</summary>
    public GeoKeys AsPixelIsArea()
    {
        if (Code(RasterType) != PixelIsPoint)
        {
            return this;
        }

        ushort[] changed = [.. Directory];
        changed[Find(RasterType) + 3] = PixelIsArea;
        return this with { Directory = changed };
    }

    /// <summary>Equal for two directories that differ only in names and layout.</summary>
    public string Fingerprint()
    {
        var parts = Enumerable.Range(1, Count).Select(i => i * 4)
            .Where(at => Directory[at] != RasterType && Directory[at + 1] != AsciiTag)
            .Select(at => string.Create(CultureInfo.InvariantCulture, $"{Directory[at]}={ValueAt(at)}"));
        return string.Join(';', parts) + EmbeddedWkt;

        object ValueAt(int at) => Directory[at + 1] == DoublesTag ? string.Join(',', Numbers(at)) : Directory[at + 3];
    }

    private double[] Numbers(int at) =>
        at >= 0 && Directory[at + 1] == DoublesTag ? [.. Doubles.Skip(Directory[at + 3]).Take(Directory[at + 2])] : [];

    private int Find(int key)
    {
        for (int at = 4; at <= Count * 4; at += 4)
        {
            if (Directory[at] == key)
            {
                return at;
            }
        }

        return -1;
    }
}
