namespace TileEngine.Formats.Reading;

/// <summary>Tells the addresses of remote files from paths, and keeps their secrets out of sight.</summary>
internal static class Addresses
{
    public static bool IsAddress(string name) =>
        name.StartsWith("http://", StringComparison.OrdinalIgnoreCase)
        || name.StartsWith("https://", StringComparison.OrdinalIgnoreCase)
        || name.StartsWith("s3://", StringComparison.OrdinalIgnoreCase);

    /// <summary>An address without its user, password and query.</summary>
    public static string Shown(string name) => IsAddress(name) && Uri.TryCreate(name, UriKind.Absolute, out var address)
        ? address.GetComponents(UriComponents.SchemeAndServer | UriComponents.Path, UriFormat.UriEscaped)
        : name;
}
