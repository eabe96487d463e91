using Microsoft.AspNetCore.Http;
using TileEngine.Formats.Writing;
using TileEngine.Imaging.Rendering;
using TileEngine.Serving;
using TileEngine.Serving.Drawing;

namespace TileEngine.Server.Http;

/// <summary>What all the tile protocols share: finding the image, sending a picture, and naming this server.</summary>
internal sealed class PictureResponses(ServerSettings settings, ImageCatalog catalog, Pictures pictures, Gates gates)
{
    /// <summary>The Cache-Control of what never changes.</summary>
    public string ForGood =>
        $"{(settings.HasToken && !settings.Open ? "private" : "public")}, max-age=31536000, immutable";

    public ServedImage Image(HttpContext context, string name) => catalog.Get(name, context.Request.Version());

    /// <summary>The address of the server's root as its client knows it, without a closing slash.</summary>
    public string Root(HttpContext context) =>
        settings.PublicUrl?.AbsoluteUri.TrimEnd('/') ?? $"{context.Request.Scheme}://{context.Request.Headers.Host}";

    public ValueTask<DisplayStyle> StyleAsync(HttpContext context, ServedImage image, DrawOptions options) =>
        gates.ReadAsync(image.TileDrawingBytes(options), () => image.Style(options), context.RequestAborted);

    /// <summary>Refuses a description whose pictures would all be refused, since map clients show no tile's error.</summary>
    public async Task CheckDrawing(HttpContext context, ServedImage image)
    {
        if (context.Request.Drawing() is not { Display: null, Expression: null, Resampling: null } and var options)
        {
            Resamplings.Check(image.Snapshot, options.Resampling);
            await StyleAsync(context, image, options);
        }
    }

    public async Task Send(HttpContext context, Picture picture)
    {
        if (context.IsUnchanged(picture.Key))
        {
            return;
        }

        using var turn = await gates.ReserveAnswerAsync(picture.FileBytes, context.RequestAborted);
        using var file = await pictures.GetAsync(picture, context.RequestAborted);

        // A name and a version can come again after a deletion. An id cannot.
        if (Guid.TryParse(context.Request.Parameter("id"), out var id) && id == picture.Image.Snapshot.Id)
        {
            context.Response.Headers.CacheControl = ForGood;
        }

        await context.Response.Send(picture.Format.MediaType(), file, settings.StallTime);
    }
}
