using System.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.Net.Http.Headers;

namespace TileEngine.Server.Http.Tiff;

/// <summary>
/// Answers a request for a file that can be read from any offset, as RFC 9110 says. ASP.NET's own results need a stream, and
/// answer several ranges with the whole file, which here may be terabytes.
/// </summary>
internal static class RangeResponses
{
    private const int RangesMax = 256;

    /// <param name="http">Its response has an ETag already.</param>
    /// <param name="mediaType">The file's.</param>
    /// <param name="length">The file's.</param>
    /// <param name="copy">Sends the bytes from one offset up to another.</param>
    public static async Task Send(HttpContext http, string mediaType, long length, Func<long, long, Task> copy)
    {
        var response = http.Response;
        response.Headers.AcceptRanges = "bytes";
        var ranges = Ranges(http, length);
        if (ranges is [] or { Count: > RangesMax })
        {
            response.Headers.ContentRange = $"bytes */{length}";
            string problem = $"the file has {length} bytes, and gives up to {RangesMax} ranges of them at once";
            await response.SendText(problem, StatusCodes.Status416RangeNotSatisfiable);
            return;
        }

        // The file is far too long to search for the boundary, but it cannot hold a hash of its own identity by chance.
        string? boundary = ranges is { Count: > 1 } ? response.Headers.ETag.ToString().Trim('"') : null;
        var parts = (ranges ?? [(0, length)]).ConvertAll(range => (range.Start, range.End, Head: Ascii(
            $"\r\n--{boundary}\r\nContent-Type: {mediaType}\r\nContent-Range: {Describe(range)}\r\n\r\n")));
        byte[] tail = Ascii($"\r\n--{boundary}--\r\n");
        response.StatusCode = ranges is null ? StatusCodes.Status200OK : StatusCodes.Status206PartialContent;
        response.Headers.ContentRange = ranges is [var only] ? Describe(only) : default;
        response.ContentType = boundary is null ? mediaType : $"multipart/byteranges; boundary={boundary}";
        response.ContentLength = parts.Sum(part => part.Head.Length + part.End - part.Start) + tail.Length;
        if (HttpMethods.IsHead(http.Request.Method))
        {
            return;
        }

        foreach (var (start, end, head) in parts)
        {
            await Frame(head);
            await copy(start, end);
        }

        await Frame(tail);

        byte[] Ascii(string text) => boundary is null ? [] : Encoding.ASCII.GetBytes(text);

        string Describe((long Start, long End) range) => $"bytes {range.Start}-{range.End - 1}/{length}";

        // Even an empty write would send the headers, and then no failure could be given its status.
        Task Frame(byte[] bytes) => bytes.Length == 0 ? Task.CompletedTask : response.Body.WriteAsync(bytes).AsTask();
    }

    /// <summary>The ranges that the request names, or null if it names none or they are malformed.</summary>
    public static ICollection<RangeItemHeaderValue>? Asked(HttpRequest request) =>
        request.GetTypedHeaders().Range is { } header && header.Unit.Equals("bytes", StringComparison.OrdinalIgnoreCase)
            ? header.Ranges
            : null;

    /// <summary>Those that lie in the file; null for all of it. If-Range with a date never holds: none is given out.</summary>
    private static List<(long Start, long End)>? Ranges(HttpContext http, long length)
    {
        var condition = http.Request.Headers.IfRange;
        if (Asked(http.Request) is not { } asked || (condition.Count > 0 && condition != http.Response.Headers.ETag))
        {
            return null;
        }

        var ranges = asked.Select(range => range.From is { } from
            ? (Start: from, End: Math.Min(range.To ?? length, length - 1) + 1)
            : (Start: Math.Max(0, length - range.To!.Value), End: length));
        var inside = ranges.Where(range => range.Start < range.End).ToList();

        // Ranges that overlap could ask for many times the file.
        return inside.Sum(range => (double)range.End - range.Start) > 2.0 * length ? [] : inside;
    }
}
