using System.Text;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using TileEngine.Canvas;
using TileEngine.Formats.Writing;
using TileEngine.Imaging.Rendering;
using TileEngine.Serving;
using TileEngine.Serving.Drawing;

namespace TileEngine.Server.Http;

/// <summary>Web Mercator tiles, and the two ways to describe them: TileJSON and WMTS.</summary>
internal sealed class MapRoutes(
    ImageStore store, ImageCatalog catalog, PictureResponses responses, Gates gates, PrivatePaths privatePaths)
{
    /// <summary>What a description hands on to the addresses of its tiles.</summary>
    private static readonly string[] TileParameters =
        ["version", "quality", "bands", "range", "colormap", "relief", "exaggeration", "smooth", "token"];

    public Task Tile(HttpContext context, string name, string zoom, string x, string file)
    {
        var (y, format) = Parameters.File(file);
        long column = Parameters.Whole("x", x), row = Parameters.Whole("y", y);
        return Tile(context, name, Parameters.Small("the zoom", zoom), column, row, format);
    }

    public Task TileJson(HttpContext context, string name)
    {
        var map = responses.Image(context, name).Mercator;
        var (bounds, format) = (map.Degrees, Parameters.File("." + (context.Request.Parameter("format") ?? "png")).Format);

        // TileJSON's bounds may not wrap round the antimeridian.
        var (west, east) = bounds.MaxX > 180 ? (-180, 180) : (bounds.MinX, bounds.MaxX);
        return context.SendDocument("application/json", new JsonObject
        {
            ["tilejson"] = "3.0.0",
            ["name"] = name,
            ["scheme"] = "xyz",
            ["tiles"] = new JsonArray(Template(context, name, "{z}/{x}/{y}", format)),
            ["minzoom"] = 0,
            ["maxzoom"] = map.ZoomMax,
            ["bounds"] = new JsonArray(west, bounds.MinY, east, bounds.MaxY),
            ["center"] = new JsonArray(Math.IEEERemainder(bounds.Centre.X, 360), bounds.Centre.Y, map.ZoomMin),
        }.ToJsonString());
    }

    /// <summary>Lists every image that has a place on the map, or only the one that "layer" names.</summary>
    public async Task WmtsCapabilities(HttpContext context)
    {
        var layers = await gates.ReadAsync(() => context.Request.Parameter("layer") is { } only
            ? [(only, responses.Image(context, only).Mercator)]
            : store.List().SelectMany(OnTheMap).ToList(), context.RequestAborted);
        var document = Wmts.Capabilities(layers, responses.Root(context), Query(context),
            (name, format) => Template(context, name, "{TileMatrix}/{TileCol}/{TileRow}", format));
        await context.SendDocument("application/xml", Wmts.Declaration + document);
    }

    /// <summary>WMTS with keys and values, whose refusals are XML.</summary>
    public async Task WmtsByQuery(HttpContext context)
    {
        try
        {
            await ((context.Request.Parameter("request") ?? "GetCapabilities").ToUpperInvariant() switch
            {
                "GETCAPABILITIES" => WmtsCapabilities(context),
                "GETTILE" => Tile(context, Needed("layer"), Parameters.Small("tilematrix", Needed("tilematrix")),
                    Parameters.Whole("tilecol", Needed("tilecol")), Parameters.Whole("tilerow", Needed("tilerow")),
                    Parameters.File("." + Needed("format").Split('/')[^1]).Format),
                _ => Refuse(501, "OperationNotSupported", "the requests are GetCapabilities and GetTile"),
            });
        }
        catch (KeyNotFoundException missing)
        {
            await Refuse(400, "MissingParameterValue", missing.Message);
        }
        catch (TileOutOfRangeException refusal)
        {
            await Refuse(400, "TileOutOfRange", refusal.Message);
        }
        catch (TileEngineException error)
            when (error.Kind is FailureKind.InvalidArgument or FailureKind.NotFound or FailureKind.BadInput)
        {
            await Refuse(400, "InvalidParameterValue", error.Message);
        }

        string Needed(string key) => context.Request.Parameter(key) ?? throw new KeyNotFoundException($"GetTile needs {key}");

        Task Refuse(int status, string code, string message)
        {
            (context.Response.StatusCode, context.Response.Headers.ETag) = (status, default);
            string report = Wmts.Declaration + Wmts.Refusal(code, privatePaths.Hide(message));
            return context.Response.Send("application/xml", Encoding.UTF8.GetBytes(report));
        }
    }

    private static string Query(HttpContext context)
    {
        // To WMTS clients, "version" is the protocol's.
        bool isWmts = context.Request.Query["version"] == Wmts.Version;
        var keys = TileParameters.Where(key => context.Request.Query.ContainsKey(key) && !(isWmts && key == "version"));
        return QueryString.Create(keys.Select(key => KeyValuePair.Create(key, context.Request.Query[key][^1]))).ToUriComponent();
    }

    private Task Tile(HttpContext context, string name, int zoom, long x, long y, PictureFormat format)
    {
        if (zoom is < 0 or > WebMercatorTiles.ZoomLimit || x < 0 || y < 0 || x >= 1L << zoom || y >= 1L << zoom)
        {
            throw new TileOutOfRangeException($"the map has no tile {zoom}/{x}/{y}");
        }

        var image = responses.Image(context, name);
        return responses.Send(context, new MapPicture(image, format, context.Request.Drawing(), zoom, x, y));
    }

    private string Template(HttpContext context, string name, string place, PictureFormat format) =>
        $"{responses.Root(context)}/xyz/{Uri.EscapeDataString(name)}/{place}.{format.Extension()}{Query(context)}";

    private IEnumerable<(string Name, WebMercatorTiles Map)> OnTheMap(string name)
    {
        try
        {
            return [(name, catalog.Get(name).Mercator)];
        }
        catch (TileEngineException error) when (error.Kind != FailureKind.StorageUnavailable)
        {
            return [];
        }
    }
}
