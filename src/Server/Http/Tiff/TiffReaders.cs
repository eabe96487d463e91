using System.IO.Hashing;
using System.Text;
using Microsoft.AspNetCore.Http;
using TileEngine.Serving;

namespace TileEngine.Server.Http.Tiff;

/// <summary>
/// Keeps a reader that names no version, and sends no If-Range, on the version that it opened. A TIFF is opened by asking for its
/// size or its first bytes. Readers are told apart by their network address and their program.
/// </summary>
internal sealed class TiffReaders
{
    private readonly LruCache<UInt128, (long Version, Guid Id)> opened = new(weightMax: 16_384);

    /// <summary>GDAL, and so rasterio and QGIS. Before 3.7 it named no program, and sent only libcurl's own Accept.</summary>
    public static bool IsGdal(HttpRequest request) => request.Headers.UserAgent.ToString() is var program && program.Length == 0
        ? request.Headers.Accept == "*/*"
        : program.Contains("GDAL", StringComparison.Ordinal) || program.Contains("QGIS", StringComparison.Ordinal);

    /// <summary>
    /// GDAL follows a redirect anew for every range, unless it takes the target for a signed address. Then it stays there until
    /// that expires. Nothing is signed, and the server reads neither parameter.
    /// </summary>
    public static QueryString MakeGdalStay() =>
        new($"?X-Amz-Signature=0&Expires={(DateTimeOffset.UtcNow + TimeSpan.FromDays(3650)).ToUnixTimeSeconds()}");

    /// <summary>The version that this request goes on reading; null if it opens the file, or checks the version itself.</summary>
    public (long Version, Guid Id)? Continued(HttpContext http, string name)
    {
        var headers = http.Request.Headers;
        bool checksItself = headers.IfRange.Count + headers.IfMatch.Count > 0;
        return !Opens(http.Request) && !checksItself && opened.TryGet(KeyOf(http, name), out var version) ? version : null;
    }

    /// <summary>Takes note of the version that a request is given.</summary>
    public void Note(HttpContext http, ServedImage image)
    {
        var key = KeyOf(http, image.Snapshot.Name);
        if (Opens(http.Request) || !opened.TryGet(key, out _))
        {
            opened.Set(key, (image.Snapshot.Version, image.Snapshot.Id), weight: 1);
        }
    }

    private static bool Opens(HttpRequest request) =>
        HttpMethods.IsHead(request.Method) || RangeResponses.Asked(request)?.Any(range => range.From == 0) != false;

    private static UInt128 KeyOf(HttpContext http, string name)
    {
        var (request, address) = (http.Request, http.Connection.RemoteIpAddress);
        string reader = $"{address}\n{request.Headers["X-Forwarded-For"]}\n{request.Headers.UserAgent}";
        return XxHash128.HashToUInt128(Encoding.UTF8.GetBytes($"{reader}\n{name}\n{request.QueryString}"));
    }
}
