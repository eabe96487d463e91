using System.IO.Hashing;
using System.Text;
using System.Text.RegularExpressions;

namespace TileEngine.Formats.Reading;

/// <summary>
/// Tells the addresses of remote files from paths, and keeps their secrets out of sight. A user, a password and a query may
/// all be secrets. A location is either a path or an address, and a path passes through these methods as it is.
/// </summary>
internal static partial class Addresses
{
    private const string QueryMark = "#query-";

    public static bool IsAddress(string location) => IsWeb(location) || IsBucket(location);

    public static bool IsWeb(string location) =>
        location.StartsWith("http://", StringComparison.OrdinalIgnoreCase)
        || location.StartsWith("https://", StringComparison.OrdinalIgnoreCase);

    public static bool IsBucket(string location) => location.StartsWith("s3://", StringComparison.OrdinalIgnoreCase);

    /// <summary>True for an address of any scheme, even one that cannot be read.</summary>
    public static bool HasScheme(string location) => location.IndexOf("://", StringComparison.Ordinal) is > 1 and var end
        && location[..end].All(char.IsAsciiLetterOrDigit);

    public static bool MayHoldSecrets(string location) => HasScheme(location) && location.AsSpan().ContainsAny("?@");

    public static Uri ParseWeb(string address) => IsWeb(address) && Uri.TryCreate(address, UriKind.Absolute, out var parsed)
        ? parsed
        : throw TileEngineException.Invalid($"{Shown(address)}: not a valid http or https address");

    public static bool AreOfOneServer(Uri a, Uri b) => (a.Scheme, a.IdnHost, a.Port) == (b.Scheme, b.IdnHost, b.Port);

    /// <summary>For messages and names: without its user, password and query.</summary>
    public static string Shown(string location)
    {
        if (!HasScheme(location))
        {
            return location;
        }

        string scheme = location[..(location.IndexOf(':') + 3)].ToLowerInvariant();
        if (IsBucket(location))
        {
            string[] parts = location[scheme.Length..].Split('?')[0].Split('/', 2);
            return parts[0].AsSpan().ContainsAny(":@") ? scheme + "..." : scheme + string.Join('/', parts);
        }

        // Where an address makes no sense, nobody can tell which part of it is the password.
        return Uri.TryCreate(location, UriKind.Absolute, out var address)
            ? address.GetComponents(UriComponents.SchemeAndServer | UriComponents.Path, UriFormat.UriEscaped)
            : scheme + "...";
    }

    /// <summary>
    /// For storing. A bucket's query holds only settings, and stays. Of a web address's query there stays a hash of what is
    /// not plainly a signature, which tells get?id=1 from get?id=2.
    /// </summary>
    public static string Recorded(string address)
    {
        if (IsBucket(address))
        {
            return Shown(address) + Query(address);
        }

        string[] pairs = Query(address).Split(['?', '&'], StringSplitOptions.RemoveEmptyEntries);
        bool isAzure = pairs.Any(pair => pair.StartsWith("sig=", StringComparison.Ordinal));
        var kept = pairs.Where(pair => !SignaturePart().IsMatch(pair) && !(isAzure && AzurePart().IsMatch(pair))).ToList();
        return kept.Count == 0
            ? Shown(address)
            : $"{Shown(address)}{QueryMark}{XxHash32.HashToUInt32(Encoding.UTF8.GetBytes(string.Join('&', kept))):x8}";
    }

    /// <summary>True for a recorded address that would lead to another file, since its query is lost.</summary>
    public static bool LostItsQuery(string address) => IsWeb(address) && address.Contains(QueryMark, StringComparison.Ordinal);

    /// <summary>With its question mark, or empty.</summary>
    public static string Query(string address) =>
        IsWeb(address) ? ParseWeb(address).Query : address.IndexOf('?') is >= 0 and var start ? address[start..] : "";

    public static string FileName(string location)
    {
        string name = Path.GetFileName(Path.TrimEndingDirectorySeparator(Shown(location)));
        return IsWeb(location) ? Uri.UnescapeDataString(name) : name;
    }

    [GeneratedRegex("^(x-amz-|x-goog-|[^=]*(key|token|sig|secret|pass|auth|credential|policy|expir))", RegexOptions.IgnoreCase)]
    private static partial Regex SignaturePart();

    [GeneratedRegex("^s[a-z]{1,4}=")]
    private static partial Regex AzurePart();
}
