using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using TileEngine.Serving.Drawing;

namespace TileEngine.Server.Http.Iiif;

/// <summary>The IIIF Image API 3, at level 2. Full size is level 0, from the top left of the bounds.</summary>
internal sealed class IiifRoutes(PictureResponses responses)
{
    private const string Context = "http://iiif.io/api/image/3/context.json";
    private const string ProfileLink = "<http://iiif.io/api/image/3/level2.json>;rel=\"profile\"";

    public Task Redirect(HttpContext context, string name)
    {
        string id = Id(context, responses.Image(context, name).Snapshot.Name, options: default);
        context.Response.Headers.Location = $"{id}/info.json{context.Request.QueryString}";
        context.Response.StatusCode = StatusCodes.Status303SeeOther;
        return Task.CompletedTask;
    }

    public async Task Information(HttpContext context, string name)
    {
        var image = responses.Image(context, name);
        await responses.CheckDrawing(context, image);
        var full = image.Snapshot.Bounds with { X = 0, Y = 0 };
        var levels = Enumerable.Range(0, image.OverviewLevel + 1);
        var sizes = levels.Reverse().Select(full.Coarser)
            .Where(size => size.Area <= Picture.PixelsMax && Math.Max(size.Width, size.Height) <= Picture.SideMax);
        string accepted = context.Request.Headers.Accept.ToString();
        bool wantsPlain = accepted.Contains("application/json", StringComparison.Ordinal)
            && !accepted.Contains("ld+json", StringComparison.Ordinal);
        (context.Response.Headers.Link, context.Response.Headers.Vary) = (ProfileLink, "Accept");
        await context.SendDocument(wantsPlain ? "application/json" : $"application/ld+json;profile=\"{Context}\"", new JsonObject
        {
            ["@context"] = Context,
            ["id"] = Id(context, name, context.Request.HandedOn()),
            ["type"] = "ImageService3",
            ["protocol"] = "http://iiif.io/api/image",
            ["profile"] = "level2",
            ["width"] = full.Width,
            ["height"] = full.Height,
            ["maxWidth"] = Picture.SideMax,
            ["maxHeight"] = Picture.SideMax,
            ["maxArea"] = Picture.PixelsMax,
            ["sizes"] = new JsonArray(
                [.. sizes.Select(size => new JsonObject { ["width"] = size.Width, ["height"] = size.Height })]),
            ["tiles"] = new JsonArray(new JsonObject
            {
                ["width"] = PixelRect.TileSize,
                ["height"] = PixelRect.TileSize,
                ["scaleFactors"] = new JsonArray([.. levels.Select(level => JsonValue.Create(1L << level))]),
            }),
            ["extraFormats"] = new JsonArray("webp"),
            ["extraQualities"] = new JsonArray("color", "gray", "bitonal"),
            ["extraFeatures"] = new JsonArray("mirroring", "profileLinkHeader", "sizeUpscaling"),
        }.ToJsonString());
    }

    public Task SendPicture(HttpContext context, string name, string region, string size, string rotation, string file)
    {
        var image = responses.Image(context, name);
        var request = IiifRequest.Parse(image.Snapshot.Bounds.Width, image.Snapshot.Bounds.Height, region, size, rotation, file);
        context.Response.Headers.Link = ProfileLink;
        return responses.Send(context, new IiifPicture(image, context.Request.Drawing(), request));
    }

    private string Id(HttpContext context, string name, QueryString options) =>
        $"{responses.Root(context)}/iiif/3/{IiifIdentifier.Of(name, options)}";
}
