using System.Buffers.Text;
using System.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.WebUtilities;

namespace TileEngine.Server.Http.Iiif;

/// <summary>
/// Viewers build every address by adding to a description's id, which can have no query. So the id carries the description's
/// options in its path: the image's name, a tilde, which no name has, and the query in Base64.
/// </summary>
internal static class IiifIdentifier
{
    private const char Separator = '~';

    public static string Of(string name, QueryString options) => Uri.EscapeDataString(name)
        + (options.HasValue ? Separator + Base64Url.EncodeToString(Encoding.UTF8.GetBytes(options.Value![1..])) : "");

    /// <summary>Gives a request its plain name and its query, before its token is checked or its path logged.</summary>
    public static RequestDelegate Unpacking(RequestDelegate next) => http =>
    {
        var request = http.Request;
        if (http.Image().Split(Separator) is [var name, var packed] && Base64Url.IsValid(packed))
        {
            // Escaped anew, since a part of it may be sent back in a header.
            var pairs = QueryHelpers.ParseQuery(Encoding.UTF8.GetString(Base64Url.DecodeFromChars(packed)));
            request.QueryString = QueryString.Create(pairs).Add(request.QueryString);
            request.Path = request.Path.Value!.Replace(Separator + packed, "", StringComparison.Ordinal);
            request.RouteValues["name"] = name;
        }

        return next(http);
    };
}
