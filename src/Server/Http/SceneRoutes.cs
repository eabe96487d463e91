using Microsoft.AspNetCore.Http;
using TileEngine.Canvas;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing;
using TileEngine.GrpcApi.Services;
using TileEngine.Imaging.Rendering;
using TileEngine.Mosaic.Record;
using TileEngine.Serving;
using TileEngine.Serving.Drawing;
using TileEngine.V1;

namespace TileEngine.Server.Http;

/// <summary>The routes that tell of a mosaic's scenes: their list, and tiles of their seams.</summary>
internal sealed class SceneRoutes(SceneQueries queries, PictureResponses responses)
{
    public Task List(HttpContext http, string name)
    {
        var query = http.Request;
        long[]? box = Numbers(query, "bbox", count: 4);
        var request = new ListScenesRequest
        {
            Image = name,
            Version = query.Version(),
            At = Numbers(query, "at", count: 2) is [var x, var y] ? new() { X = x, Y = y } : null,
            Within = box is null ? null : new() { X = box[0], Y = box[1], Width = box[2], Height = box[3] },
            PageSize = Parameters.Small("pageSize", query.Parameter("pageSize") ?? "0"),
            PageToken = query.Parameter("pageToken") ?? "",
        };
        return ApiRoutes.Send(http, queries.List(request, query, http.RequestAborted));
    }

    public Task Seams(HttpContext http, string name, string levelText, string x, string y)
    {
        var (image, level) = (responses.Image(http, name), Parameters.Small("the level", levelText));
        var area = image.TileArea(level, Parameters.Whole("x", x), Parameters.Whole("y", y));
        return responses.Send(http, new SeamPicture(image, level, area));
    }

    private static long[]? Numbers(HttpRequest query, string name, int count) => query.Parameter(name)?.Split(',') switch
    {
        null => null,
        var parts when parts.Length == count => [.. parts.Select(part => Parameters.Whole(name, part))],
        _ => throw TileEngineException.Invalid($"{name} needs {count} whole numbers, in pixels of level 0"),
    };

    private sealed record SeamPicture(ServedImage Image, int Level, PixelRect Area)
        : Picture(Image, PictureFormat.Png, DrawOptions.Default)
    {
        public override UInt128 Key => KeyOf('S', Level, Area.X, Area.Y);

        protected override PixelSource Draw(DisplayStyle style, ReadSettings settings) =>
            SourceOf(Area, bands: 3, part => SeamLines.Draw(new SceneRecord(Image.Snapshot), Level, part, settings.Cancellation));
    }
}
