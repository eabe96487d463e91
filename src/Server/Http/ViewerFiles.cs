using Microsoft.AspNetCore.Http;

namespace TileEngine.Server.Http;

/// <summary>The viewer's files, which are embedded in the program.</summary>
internal static class ViewerFiles
{
    /// <summary>
    /// No inline script, nothing from elsewhere, and no framing, by which another site could borrow a user's clicks.
    /// </summary>
    private const string Policy =
        "default-src 'self'; img-src 'self' blob:; object-src 'none'; base-uri 'none'; frame-ancestors 'none'";

    public static Task Send(HttpContext context, string name)
    {
        using var file = typeof(ViewerFiles).Assembly.GetManifestResourceStream("viewer/" + name)
            ?? throw new TileEngineException(FailureKind.NotFound, "the viewer has no such file");
        byte[] bytes = new byte[file.Length];
        file.ReadExactly(bytes);
        context.Response.Headers.ContentSecurityPolicy = Policy;
        return context.SendDocument(Path.GetExtension(name) switch
        {
            ".html" => "text/html; charset=utf-8",
            ".css" => "text/css; charset=utf-8",
            ".svg" => "image/svg+xml",
            _ => "text/javascript; charset=utf-8",
        }, bytes);
    }
}
