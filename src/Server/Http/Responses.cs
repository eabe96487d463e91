using System.IO.Hashing;
using System.Text;
using Microsoft.AspNetCore.Http;
using TileEngine.Serving;

namespace TileEngine.Server.Http;

internal static class Responses
{
    private const int PartBytes = 256 << 10;

    public static Task Send(this HttpResponse response, string mediaType, ReadOnlyMemory<byte> body)
    {
        (response.ContentType, response.ContentLength) = (mediaType, body.Length);
        return HttpMethods.IsHead(response.HttpContext.Request.Method)
            ? Task.CompletedTask
            : response.Body.WriteAsync(body).AsTask();
    }

    public static Task Send(this HttpResponse response, string mediaType, Answer body, TimeSpan stallTime)
    {
        (response.ContentType, response.ContentLength) = (mediaType, body.Length);
        return HttpMethods.IsHead(response.HttpContext.Request.Method) ? Task.CompletedTask : response.Write(body, stallTime);
    }

    /// <summary>Drops a client that stops taking the answer, which would otherwise keep its place for hours.</summary>
    public static async Task Write(this HttpResponse response, Answer body, TimeSpan stallTime)
    {
        foreach (var part in body.Parts(PartBytes))
        {
            response.HttpContext.RequestAborted.ThrowIfCancellationRequested();
            var write = response.Body.WriteAsync(part).AsTask();
            try
            {
                await write.WaitAsync(stallTime);
            }
            catch (TimeoutException)
            {
                response.HttpContext.Abort();
                await write;
                return;
            }
        }
    }

    public static Task SendText(this HttpResponse response, string line, int status)
    {
        response.StatusCode = status;
        return response.Send("text/plain; charset=utf-8", Encoding.UTF8.GetBytes(line + "\n"));
    }

    /// <summary>Sends a small document, unless the client has the same one.</summary>
    public static Task SendDocument(this HttpContext context, string mediaType, string text) =>
        context.SendDocument(mediaType, Encoding.UTF8.GetBytes(text));

    public static Task SendDocument(this HttpContext context, string mediaType, byte[] body) =>
        context.IsUnchanged(XxHash128.HashToUInt128(body)) ? Task.CompletedTask : context.Response.Send(mediaType, body);

    /// <summary>Sets the ETag, and the status 304 if the client names the same one.</summary>
    public static bool IsUnchanged(this HttpContext context, UInt128 key)
    {
        string tag = $"\"{key:x32}\"";
        var headers = context.Response.Headers;
        (headers.ETag, headers.CacheControl) = (tag, "no-cache");
        foreach (string? known in context.Request.Headers.IfNoneMatch)
        {
            if (known == "*" || known!.Contains(tag, StringComparison.Ordinal))
            {
                context.Response.StatusCode = StatusCodes.Status304NotModified;
                return true;
            }
        }

        return false;
    }
}
