using System.Globalization;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using TileEngine.GrpcApi.Services;
using TileEngine.V1;

namespace TileEngine.Server.Http;

/// <summary>The routes that tell of an image's samples: one pixel, and statistics.</summary>
internal sealed class QueryRoutes(PixelQueries queries)
{
    public async Task Pixel(HttpContext http, string name)
    {
        var pixel = await queries.Pixel(PixelRequest(http.Request, name), http.RequestAborted);
        await http.SendDocument("application/json", new JsonObject
        {
            ["values"] = new JsonArray([.. pixel.Values.Select(Sample)]),
            ["coverage"] = pixel.Coverage,
            ["gaps"] = pixel.Gaps.Count > 0 ? new JsonArray([.. pixel.Gaps.Select(gap => JsonValue.Create(gap))]) : null,
            ["version"] = pixel.Version.ToString(CultureInfo.InvariantCulture),
            ["x"] = pixel.X,
            ["y"] = pixel.Y,
            ["lon"] = pixel.Lon,
            ["lat"] = pixel.Lat,
            ["widthMetres"] = pixel.WidthMetres,
            ["scene"] = pixel.Scene is not { } scene ? null : new JsonObject
            {
                ["id"] = scene.Id,
                ["name"] = scene.Name,
                ["date"] = scene.Date?.ToDateTime(),
                ["edited"] = scene.Edited,
            },
        }.ToJsonString());
    }

    public Task Statistics(HttpContext http, string name)
    {
        var query = http.Request;
        var request = new GetStatisticsRequest
        {
            Image = name,
            Version = query.Version(),
            Level = query.Parameter("level") is { } level ? Parameters.Small("level", level) : null,
            Bands = { query.Bands() ?? [] },
            Expression = query.Expression() ?? "",
            Bins = Parameters.Small("bins", query.Parameter("bins") ?? "0"),
        };
        return ApiRoutes.Send(http, queries.Statistics(request, http.RequestAborted));
    }

    private static JsonValue Sample(double value) =>
        double.IsFinite(value) ? JsonValue.Create(value) : JsonValue.Create($"{value}");

    private static GetPixelRequest PixelRequest(HttpRequest query, string name)
    {
        var request = new GetPixelRequest
        {
            Image = name,
            Version = query.Version(),
            Level = query.Number("level") ?? 0,
            Lon = query.Number("lon"),
            Lat = query.Number("lat"),
            Expression = query.Expression() ?? "",
        };
        if (request is { Lon: null, Lat: null })
        {
            (request.X, request.Y) = (Parameters.Whole("x", query.Parameter("x")), Parameters.Whole("y", query.Parameter("y")));
        }
        else if ((query.Parameter("x") ?? query.Parameter("y")) is not null)
        {
            throw TileEngineException.Invalid("a pixel is named by x and y, or by lon and lat");
        }

        return request;
    }
}
