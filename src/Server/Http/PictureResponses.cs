using Microsoft.AspNetCore.Http;
using TileEngine.Formats.Writing;
using TileEngine.Serving;
using TileEngine.Serving.Drawing;

namespace TileEngine.Server.Http;

/// <summary>What all the tile protocols share: finding the image, sending a picture, and naming this server.</summary>
internal sealed class PictureResponses(ServerSettings settings, ImageCatalog catalog, Pictures pictures, Gates gates)
{
    public ServedImage Image(HttpContext context, string name) => catalog.Get(name, context.Request.Version());

    /// <summary>The address of the server's root as its client knows it, without a closing slash.</summary>
    public string Root(HttpContext context) =>
        settings.PublicUrl?.AbsoluteUri.TrimEnd('/') ?? $"{context.Request.Scheme}://{context.Request.Headers.Host}";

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
            context.Response.Headers.CacheControl = settings.HasToken && !settings.Open
                ? "private, max-age=31536000, immutable"
                : "public, max-age=31536000, immutable";
        }

        await context.Response.Send(picture.Format.MediaType(), file, settings.StallTime);
    }
}
