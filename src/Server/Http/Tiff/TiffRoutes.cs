using System.IO.Hashing;
using System.Text;
using Microsoft.AspNetCore.Http;
using TileEngine.Imaging.Export;
using TileEngine.Serving;

namespace TileEngine.Server.Http.Tiff;

/// <summary>An image's raw samples as a GeoTIFF that is read by range, at its plain address or a pinned one.</summary>
internal sealed class TiffRoutes(
    ServerSettings settings, ImageCatalog catalog, PictureResponses responses, TiffFiles files, Gates gates)
{
    /// <summary>Raise it when the same pixels come to give other bytes, so that the ETags change.</summary>
    private const int Layout = 1;

    private readonly TiffReaders readers = new();

    public Task Plain(HttpContext http, string name)
    {
        var part = PartOf(http.Request);
        var image = http.Request.Parameter("id") is { } id ? Exactly(name, http.Request.Version(), IdOf(id))
            : readers.Continued(http, name) is var (version, opened) ? Exactly(name, version, opened)
            : responses.Image(http, name);
        readers.Note(http, image);
        string pinned = $"{responses.Root(http)}/images/{Uri.EscapeDataString(name)}/versions/{image.Snapshot.Version}"
            + $"/{image.Snapshot.Id:N}.tif";
        var query = QueryString.Create(http.Request.Query.Where(pair => pair.Key is "level" or "region" or "token"))
            .Add(part.Expression is null ? default : QueryString.Create("expression", part.Expression));
        if (!TiffReaders.IsGdal(http.Request))
        {
            http.Response.Headers.ContentLocation = pinned + query;
            return Send(http, image, part, isPinned: false);
        }

        http.Response.Headers.CacheControl = "no-store";
        http.Response.Redirect(pinned + query.Add(TiffReaders.MakeGdalStay()), permanent: false, preserveMethod: true);
        return Task.CompletedTask;
    }

    public Task Pinned(HttpContext http, string name, string version, string id) =>
        Send(http, Exactly(name, Parameters.Whole("the version", version), IdOf(id)), PartOf(http.Request), isPinned: true);

    private static Guid IdOf(string text) =>
        Guid.TryParse(text, out var id) ? id : throw Parameters.Bad("id", text, "a version's id");

    private static TiffPart PartOf(HttpRequest request)
    {
        var forPictures = Parameters.OfPictures.Where(key => key != "expression").Append("format");
        if (forPictures.FirstOrDefault(request.Query.ContainsKey) is { } wrong)
        {
            throw TileEngineException.Invalid($"a GeoTIFF takes level, region and expression but no {wrong}");
        }

        string? asked = request.Parameter("region");
        PixelRect? region = asked?.Split(',').Select(part => Parameters.Whole("region", part)).ToArray() switch
        {
            null => null,
            [var x, var y, var width, var height] => new PixelRect(x, y, width, height),
            _ => throw Parameters.Bad("region", asked, "X,Y,W,H"),
        };
        return new TiffPart(Parameters.Small("level", request.Parameter("level") ?? "0"), region, request.Expression());
    }

    /// <summary>A name and a version can come again after a deletion. An id cannot.</summary>
    private ServedImage Exactly(string name, long version, Guid id)
    {
        var image = catalog.Get(name, version);
        if (image.Snapshot.Id != id)
        {
            throw new TileEngineException(FailureKind.NotFound, $"that version of '{name}' is gone; open the file again");
        }

        return image;
    }

    private async Task Send(HttpContext http, ServedImage image, TiffPart part, bool isPinned)
    {
        var (response, cancellation) = (http.Response, http.RequestAborted);
        byte[] identity = Encoding.UTF8.GetBytes($"{Layout} {image.Snapshot.Id} {part}");
        bool isUnchanged = http.IsUnchanged(XxHash128.HashToUInt128(identity));
        if (http.Request.GetTypedHeaders().IfMatch is [_, ..] tags
            && !tags.Any(tag => tag.Tag == "*" || tag.ToString() == response.Headers.ETag))
        {
            await response.SendText($"'{image.Snapshot.Name}' has changed", StatusCodes.Status412PreconditionFailed);
            return;
        }

        if (isUnchanged)
        {
            return;
        }

        using var turn = await gates.Streams.EnterAsync(cancellation);
        var tiff = await files.OpenAsync(image, part, cancellation);
        response.Headers.AccessControlExposeHeaders = "Accept-Ranges, Content-Location, Content-Range, ETag";

        // A shared cache would hand one reader's version to another.
        response.Headers.CacheControl = isPinned ? responses.ForGood : "private, no-cache";
        await RangeResponses.Send(http, "image/tiff", tiff.File.Length, (start, end) =>
            files.CopyAsync(tiff, start, end, bytes => response.Write(bytes, settings.StallTime), cancellation));
    }
}
