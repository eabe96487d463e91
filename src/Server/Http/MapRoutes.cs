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
    public Task Tile(HttpContext context, string name, string zoom, string x, string file)
    {
        var (y, doublings, format) = Parameters.TileFile(file);
        var picture = PictureAt(context, name, Parameters.Small("the zoom", zoom), Parameters.Whole("x", x), y, format);
        return responses.Send(context, picture with { Doublings = doublings });
    }

    public async Task TileJson(HttpContext context, string name)
    {
        var image = responses.Image(context, name);
        var map = image.Mercator;
        await responses.CheckDrawing(context, image);
        var (bounds, format) = (map.Degrees, Parameters.File("." + (context.Request.Parameter("format") ?? "png")).Format);
        string place = context.Request.Parameter("scale") switch
        {
            null or "1" => "{z}/{x}/{y}",
            "2" => "{z}/{x}/{y}@2x",
            var other => throw Parameters.Bad("scale", other, "1 or 2"),
        };

        // TileJSON's bounds may not wrap round the antimeridian.
        var (west, east) = bounds.MaxX > 180 ? (-180, 180) : (bounds.MinX, bounds.MaxX);
        await context.SendDocument("application/json", new JsonObject
        {
            ["tilejson"] = "3.0.0",
            ["name"] = name,
            ["scheme"] = "xyz",
            ["tiles"] = new JsonArray(Template(context, name, place, format)),
            ["minzoom"] = 0,
            ["maxzoom"] = map.ZoomMax,
            ["bounds"] = new JsonArray(west, bounds.MinY, east, bounds.MaxY),
            ["center"] = new JsonArray(Math.IEEERemainder(bounds.Centre.X, 360), bounds.Centre.Y, map.ZoomMin),
        }.ToJsonString());
    }

    /// <summary>Lists every image that has a place on the map, or only the one that "layer" names.</summary>
    public async Task WmtsCapabilities(HttpContext context)
    {
        _ = context.Request.Drawing();
        var layers = await gates.ReadAsync(() => context.Request.Parameter("layer") is { } only
            ? [(only, Layer(context, only).Mercator)]
            : store.List().SelectMany(OnTheMap).ToList(), context.RequestAborted);
        var document = Wmts.Capabilities(layers, responses.Root(context), context.Request.HandedOn().ToUriComponent(),
            (name, format) => Template(context, name, "{TileMatrix}/{TileCol}/{TileRow}", format));
        await context.SendDocument("application/xml", Wmts.Declaration + document);
    }

    /// <summary>WMTS with keys and values, whose refusals are XML.</summary>
    public async Task WmtsByQuery(HttpContext context)
    {
        try
        {
            Wmts.Check(context.Request);
            await ((context.Request.Parameter("request") ?? "GetCapabilities").ToUpperInvariant() switch
            {
                "GETCAPABILITIES" => WmtsCapabilities(context),
                "GETTILE" => responses.Send(context, WmtsTile(context)),
                _ => Refuse(501, "OperationNotSupported", "request", "the requests are GetCapabilities and GetTile"),
            });
        }
        catch (KeyNotFoundException missing)
        {
            await Refuse(400, "MissingParameterValue", missing.Parameter(), missing.Message);
        }
        catch (TileOutOfRangeException refusal)
        {
            await Refuse(400, "TileOutOfRange", refusal.Parameter(), refusal.Message);
        }
        catch (TileEngineException error)
            when (error.Kind is FailureKind.InvalidArgument or FailureKind.NotFound or FailureKind.BadInput)
        {
            // A refusal of how to draw can be laid at one parameter's door if only one was given.
            string? only = Parameters.OfPictures.Where(context.Request.Query.ContainsKey).ToList() is [var key] ? key : null;
            await Refuse(400, "InvalidParameterValue", error.Parameter() ?? only, error.Message);
        }

        Task Refuse(int status, string code, string? locator, string message)
        {
            (context.Response.StatusCode, context.Response.Headers.ETag) = (status, default);
            string report = Wmts.Declaration + Wmts.Refusal(code, locator, privatePaths.Hide(message));
            return context.Response.Send("application/xml", Encoding.UTF8.GetBytes(report));
        }
    }

    private MapPicture WmtsTile(HttpContext context)
    {
        string name = Needed("layer"), type = Needed("format");
        int zoom = Parameters.Small("tilematrix", Needed("tilematrix"));
        long x = Parameters.Whole("tilecol", Needed("tilecol")), y = Parameters.Whole("tilerow", Needed("tilerow"));
        var format = PictureFormats.FromExtension(type.Split('/')[^1])
            ?? throw Parameters.Bad("format", type, "image/png, image/jpeg or image/webp");
        _ = Layer(context, name);
        return PictureAt(context, name, zoom, x, y, format);

        string Needed(string key) =>
            context.Request.Parameter(key) ?? throw new KeyNotFoundException($"GetTile needs {key}").About(key);
    }

    /// <summary>An image that has a place on the map.</summary>
    private ServedImage Layer(HttpContext context, string name)
    {
        long version = context.Request.Version();
        try
        {
            var image = catalog.Get(name, version);
            _ = image.Mercator;
            return image;
        }
        catch (TileEngineException error)
        {
            error.About("layer");
            throw;
        }
    }

    private MapPicture PictureAt(HttpContext context, string name, int zoom, long x, long y, PictureFormat format)
    {
        string? wrong = zoom is < 0 or > WebMercatorTiles.ZoomLimit ? "tilematrix"
            : y < 0 || y >= 1L << zoom ? "tilerow"
            : x < 0 || x >= 1L << zoom ? "tilecol"
            : null;
        if (wrong is not null)
        {
            throw new TileOutOfRangeException($"the map has no tile {zoom}/{x}/{y}").About(wrong);
        }

        return new MapPicture(responses.Image(context, name), format, context.Request.Drawing(), zoom, x, y);
    }

    private string Template(HttpContext context, string name, string place, PictureFormat format) =>
        $"{responses.Root(context)}/xyz/{Uri.EscapeDataString(name)}/{place}.{format.Extension()}{context.Request.HandedOn()}";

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
