using Microsoft.AspNetCore.Http;

namespace TileEngine.GrpcApi;

internal static class RequestHost
{
    /// <summary>As it was sent. The request's own property decodes it, and throws on a malformed international name.</summary>
    public static HostString RawHost(this HttpRequest request) => new(request.Headers.Host.ToString());
}
