using System.Numerics;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using TileEngine.Formats.Writing;
using TileEngine.Serving;
using TileEngine.Serving.Drawing;

namespace TileEngine.Server.Http;

/// <summary>The routes under /images: tiles of the image's own grid, thumbnails and Deep Zoom.</summary>
internal sealed class ImageRoutes(PictureResponses responses, Gates gates)
{
    public Task Tile(HttpContext context, string name, string levelText, string x, string file)
    {
        var (y, doublings, format) = Parameters.TileFile(file);
        var (image, level) = (responses.Image(context, name), Parameters.Small("the level", levelText));
        var area = image.TileArea(level, Parameters.Whole("x", x), y).Coarser(-doublings);
        return responses.Send(context, new RegionPicture(image, format, context.Request.Drawing(), level - doublings, area));
    }

    public Task Thumbnail(HttpContext context, string name, string extension)
    {
        var image = responses.Image(context, name);
        var area = image.Snapshot.Bounds.Coarser(image.OverviewLevel);
        var format = Parameters.File("." + extension).Format;
        return responses.Send(context, new RegionPicture(image, format, context.Request.Drawing(), image.OverviewLevel, area));
    }

    /// <summary>The bands and the stretch that pictures with the same options get.</summary>
    public async Task Display(HttpContext context, string name)
    {
        var style = await responses.StyleAsync(context, responses.Image(context, name), context.Request.Drawing());
        await context.SendDocument("application/json", new JsonObject
        {
            ["bands"] = new JsonArray([.. style.ShownBands.Select(band => JsonValue.Create(band + 1))]),
            ["range"] = new JsonArray([.. style.Ranges.Select(end => JsonValue.Create(end))]),
        }.ToJsonString());
    }

    public async Task DeepZoomDescriptor(HttpContext context, string name)
    {
        var image = responses.Image(context, name);
        await responses.CheckDrawing(context, image);
        var size = image.Snapshot.Bounds.Coarser(BaseLevel(context));
        var format = context.Request.Parameter("format") is { } asked ? Parameters.File("." + asked).Format
            : context.Request.Expression() is not null ? PictureFormat.Png
            : await gates.ReadAsync(image.TileReadBytes, () => IsOpaque(image), context.RequestAborted) ? PictureFormat.Jpeg
            : PictureFormat.Png;
        const string Schema = "http://schemas.microsoft.com/deepzoom/2008";
        await context.SendDocument("application/xml", $"""
            <?xml version="1.0" encoding="UTF-8"?>
            <Image xmlns="{Schema}" Format="{format.Extension()}" Overlap="0" TileSize="{PixelRect.TileSize}">
              <Size Width="{size.Width}" Height="{size.Height}"/>
            </Image>

            """);
    }

    /// <summary>
    /// Deep Zoom counts levels up from one pixel, and pixels from the top left of the bounds. Its edge tiles are cut short.
    /// </summary>
    public Task DeepZoomTile(HttpContext context, string name, string levelText, string file)
    {
        var (stem, format) = Parameters.File(file);
        var (x, y) = stem.Split('_') is [var column, var row]
            ? (Parameters.Whole("the column", column), Parameters.Whole("the row", row))
            : throw TileEngineException.Invalid($"a Deep Zoom tile is named COLUMN_ROW, not '{stem}'");
        var (image, baseLevel) = (responses.Image(context, name), BaseLevel(context));
        var full = image.Snapshot.Bounds.Coarser(baseLevel);
        int finest = BitOperations.Log2(BitOperations.RoundUpToPowerOf2((ulong)Math.Max(full.Width, full.Height)));
        long level = Parameters.Small("the level", levelText);
        int halvings = (int)Math.Clamp(finest - level, 0, finest);
        var size = (full with { X = 0, Y = 0 }).Coarser(halvings);
        if (level < 0 || level > finest || x < 0 || y < 0 || x >= size.Tiles().Width || y >= size.Tiles().Height)
        {
            throw new TileOutOfRangeException($"'{name}' has no Deep Zoom tile {level}/{x}_{y}");
        }

        var area = PixelRect.OfTile(x, y).Intersect(size).Offset(full.X >> halvings, full.Y >> halvings);
        return responses.Send(context, new RegionPicture(image, format, context.Request.Drawing(), baseLevel + halvings, area));
    }

    private static int BaseLevel(HttpContext context)
    {
        int level = context.Request.Parameter("level") is { } text ? Parameters.Small("level", text) : 0;
        Limits.CheckLevel(level);
        return level;
    }

    private static bool IsOpaque(ServedImage image)
    {
        using var overview = image.Snapshot.ReadRegion(image.OverviewLevel, image.Snapshot.Bounds.Coarser(image.OverviewLevel));
        return overview.IsOpaque;
    }
}
