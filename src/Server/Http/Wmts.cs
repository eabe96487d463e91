using System.Text.RegularExpressions;
using System.Xml;
using System.Xml.Linq;
using Microsoft.AspNetCore.Http;
using TileEngine.Formats.Geo.Projections;
using TileEngine.Formats.Writing;
using TileEngine.Imaging.Rendering;

namespace TileEngine.Server.Http;

/// <summary>The documents of OGC WMTS 1.0.0.</summary>
internal static partial class Wmts
{
    public const string Version = "1.0.0", Declaration = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";

    /// <summary>The standard's pixel, in metres, from which it reckons scales.</summary>
    private const double PixelSize = 0.00028;

    private const double World = SphericalMercator.WorldWidth;
    private static readonly XNamespace Own = "http://www.opengis.net/wmts/1.0", Ows = "http://www.opengis.net/ows/1.1";
    private static readonly XNamespace Link = "http://www.w3.org/1999/xlink";
    private static readonly PictureFormat[] Formats = [PictureFormat.Png, PictureFormat.Jpeg, PictureFormat.WebP];

    /// <summary>Clients take the last matrix for a layer's resolution, so each depth has a set of its own.</summary>
    public static XElement Capabilities(
        List<(string Name, WebMercatorTiles Map)> layers, string root, string query,
        Func<string, PictureFormat, string> template) => new(
        Own + "Capabilities",
        new XAttribute(XNamespace.Xmlns + "ows", Ows),
        new XAttribute(XNamespace.Xmlns + "xlink", Link),
        new XAttribute("version", Version),
        new XElement(Ows + "ServiceIdentification",
            new XElement(Ows + "Title", "TileEngine"),
            new XElement(Ows + "ServiceType", "OGC WMTS"),
            new XElement(Ows + "ServiceTypeVersion", Version)),
        new XElement(Ows + "OperationsMetadata",
            Operation("GetCapabilities", root, query), Operation("GetTile", root, query)),
        new XElement(Own + "Contents",
            layers.Select(layer => Layer(layer.Name, layer.Map, template)),
            layers.Select(layer => layer.Map.ZoomMax).Distinct().Order().Select(MatrixSet)),
        new XElement(Own + "ServiceMetadataURL",
            new XAttribute(Link + "href", $"{root}/wmts/{Version}/WMTSCapabilities.xml{query}")));

    /// <summary>Refuses another service, style or matrix set than there is. Any of them may be left out.</summary>
    public static void Check(HttpRequest request)
    {
        Require("service", "WMTS", given => given.Equals("WMTS", StringComparison.OrdinalIgnoreCase));
        Require("style", "default", given => given.Equals("default", StringComparison.OrdinalIgnoreCase));
        Require("tilematrixset", "WebMercatorQuad", MercatorSetName().IsMatch);

        void Require(string key, string wanted, Func<string, bool> isRight)
        {
            if (request.Parameter(key) is { } given && !isRight(given))
            {
                throw Parameters.Bad(key, given, wanted);
            }
        }
    }

    public static XElement Refusal(string code, string? locator, string message) => new(
        Ows + "ExceptionReport",
        new XAttribute("version", "1.1.0"),
        new XElement(Ows + "Exception",
            new XAttribute("exceptionCode", code),
            locator is null ? null : new XAttribute("locator", locator),
            new XElement(Ows + "ExceptionText", string.Concat(message.Where(XmlConvert.IsXmlChar)))));

    /// <summary>This server's names, and the others that clients assume for the same tiles.</summary>
    [GeneratedRegex("^(WebMercatorQuad(-[0-9]{1,2})?|GoogleMapsCompatible|EPSG:(3857|900913))$", RegexOptions.IgnoreCase)]
    private static partial Regex MercatorSetName();

    private static string SetName(int zoomMax) => $"WebMercatorQuad-{zoomMax}";

    private static XElement Operation(string name, string root, string query) => new(
        Ows + "Operation",
        new XAttribute("name", name),
        new XElement(Ows + "DCP", new XElement(Ows + "HTTP", new XElement(Ows + "Get",
            new XAttribute(Link + "href", $"{root}/wmts{(query.Length > 0 ? query + "&" : "?")}"),
            new XElement(Ows + "Constraint", new XAttribute("name", "GetEncoding"),
                new XElement(Ows + "AllowedValues", new XElement(Ows + "Value", "KVP")))))));

    private static XElement Layer(string name, WebMercatorTiles map, Func<string, PictureFormat, string> template)
    {
        var bounds = map.Degrees;
        var (west, east) = bounds.MaxX > 180 ? (-180, 180) : (bounds.MinX, bounds.MaxX);
        return new XElement(Own + "Layer",
            new XElement(Ows + "Title", name),
            new XElement(Ows + "WGS84BoundingBox",
                new XElement(Ows + "LowerCorner", $"{west} {bounds.MinY}"),
                new XElement(Ows + "UpperCorner", $"{east} {bounds.MaxY}")),
            new XElement(Ows + "Identifier", name),
            new XElement(Own + "Style", new XAttribute("isDefault", true), new XElement(Ows + "Identifier", "default")),
            Formats.Select(format => new XElement(Own + "Format", format.MediaType())),
            new XElement(Own + "TileMatrixSetLink", new XElement(Own + "TileMatrixSet", SetName(map.ZoomMax))),
            Formats.Select(format => new XElement(Own + "ResourceURL",
                new XAttribute("format", format.MediaType()),
                new XAttribute("resourceType", "tile"),
                new XAttribute("template", template(name, format)))));
    }

    private static XElement MatrixSet(int zoomMax) => new(
        Own + "TileMatrixSet",
        new XElement(Ows + "Identifier", SetName(zoomMax)),
        new XElement(Ows + "SupportedCRS", "urn:ogc:def:crs:EPSG::3857"),
        Enumerable.Range(0, zoomMax + 1).Select(zoom => new XElement(Own + "TileMatrix",
            new XElement(Ows + "Identifier", zoom),
            new XElement(Own + "ScaleDenominator", Math.ScaleB(World / PixelRect.TileSize, -zoom) / PixelSize),
            new XElement(Own + "TopLeftCorner", $"{-World / 2} {World / 2}"),
            new XElement(Own + "TileWidth", PixelRect.TileSize),
            new XElement(Own + "TileHeight", PixelRect.TileSize),
            new XElement(Own + "MatrixWidth", 1L << zoom),
            new XElement(Own + "MatrixHeight", 1L << zoom))));
}
