using System.Net;
using System.Security.Cryptography;
using System.Text;
using Grpc.Core;
using Microsoft.AspNetCore.Http;
using TileEngine.Serving;

namespace TileEngine.GrpcApi;

internal enum Access
{
    Anyone,
    Read,
    Write,
}

/// <summary>Decides who may do what, for HTTP and gRPC alike.</summary>
internal sealed class AccessPolicy(ServerSettings settings)
{
    private readonly byte[]? readDigest = Digest(settings.ReadToken), writeDigest = Digest(settings.WriteToken);

    public void Demand(HttpRequest request, Access access)
    {
        if (access == Access.Anyone)
        {
            return;
        }

        // A page can point its own name at this machine, and so pass for the same origin. A token stops that too.
        if (!settings.HasToken && (access == Access.Write || !settings.Open) && !IsOwnHost(request))
        {
            string host = request.RawHost().Host;
            throw Denied($"this server does not answer to the name '{host}': use its address, or set --public-url");
        }

        if (access == Access.Write && !IsOwnOrigin(request))
        {
            throw Denied("a page from another site may not do this");
        }

        if (settings.HasToken && !(settings.Open && access == Access.Read))
        {
            DemandToken(request, access);
        }
    }

    public bool MayWrite(HttpRequest request) => !settings.HasToken || Matches(Digest(Token(request, Access.Write)), writeDigest);

    private static byte[]? Digest(string? token) => token is null ? null : SHA256.HashData(Encoding.UTF8.GetBytes(token));

    private static bool Matches(byte[]? given, byte[]? wanted) =>
        given is not null && wanted is not null && CryptographicOperations.FixedTimeEquals(given, wanted);

    private static TileEngineException Denied(string message) => new(FailureKind.PermissionDenied, message);

    /// <summary>Map clients that cannot set a header may read with a password, or with a token in the address.</summary>
    private static string? Token(HttpRequest request, Access access)
    {
        string header = request.Headers.Authorization.ToString();
        if (header.StartsWith("Bearer ", StringComparison.OrdinalIgnoreCase))
        {
            return header[7..].Trim();
        }

        if (access == Access.Write)
        {
            return null;
        }

        byte[] pair = new byte[header.Length];
        return header.StartsWith("Basic ", StringComparison.OrdinalIgnoreCase)
            && Convert.TryFromBase64String(header[6..], pair, out int length)
            ? Encoding.UTF8.GetString(pair, 0, length).Split(':', 2)[^1]
            : request.Query["token"].FirstOrDefault();
    }

    private void DemandToken(HttpRequest request, Access access)
    {
        byte[]? given = Digest(Token(request, access));
        if (Matches(given, writeDigest))
        {
            return;
        }

        if (!Matches(given, readDigest))
        {
            throw Failures.Refusal(
                StatusCode.Unauthenticated, given is null ? "this needs a token" : "the token is not known here");
        }

        if (access == Access.Write)
        {
            throw Denied("this needs the write token");
        }
    }

    private bool IsOwnHost(HttpRequest request)
    {
        string host = request.RawHost().Host;
        return host is "127.0.0.1" or "" || IPAddress.TryParse(host, out _)
            || host.Equals("localhost", StringComparison.OrdinalIgnoreCase)
            || host.Equals(settings.PublicUrl?.IdnHost, StringComparison.OrdinalIgnoreCase)

            // Browsers speak HTTP/2 only over TLS, where the certificate vouches for the name.
            || (settings.Open && HttpProtocol.IsHttp2(request.Protocol));
    }

    private bool IsOwnOrigin(HttpRequest request)
    {
        string origin = request.Headers.Origin.ToString();
        return origin.Length == 0
            ? request.Headers["Sec-Fetch-Site"].ToString() is "" or "same-origin" or "none"
            : origin.Equals($"http://{request.Headers.Host}", StringComparison.OrdinalIgnoreCase)
                || origin.Equals($"https://{request.Headers.Host}", StringComparison.OrdinalIgnoreCase)
                || origin.Equals(settings.PublicUrl?.GetLeftPart(UriPartial.Authority), StringComparison.OrdinalIgnoreCase);
    }
}
