using TileEngine.Formats.Reading;

namespace TileEngine.Imaging.Scenes.Stac;

/// <summary>Resolves the hrefs of a STAC document. A remote document never leads to a local file.</summary>
internal static class StacLinks
{
    /// <param name="from">The document's location.</param>
    /// <param name="href">A link or an asset in it.</param>
    /// <param name="context">Its guard is asked before a local path is looked at.</param>
    /// <exception cref="InvalidDataException">The href is of no use, or not allowed.</exception>
    public static string Resolve(string from, string href, JobContext context)
    {
        bool isFile = href.StartsWith("file:", StringComparison.OrdinalIgnoreCase);
        if (href.Length == 0 || href.Any(char.IsControl))
        {
            throw new InvalidDataException("an href is empty or holds a control character");
        }

        if (isFile ? Addresses.IsAddress(from) : Addresses.HasScheme(href) && !Addresses.IsAddress(href))
        {
            string problem = isFile ? "a remote catalogue may not name local files" : "only http, https and s3 can be read";
            throw new InvalidDataException($"it leads to {Addresses.Shown(href)}, but {problem}");
        }

        // Settings could send a signed request to any endpoint.
        if (Addresses.IsBucket(href))
        {
            return href.Contains('?') ? throw Malformed() : href + (IsInBucketOf(from, href) ? Addresses.Query(from) : "");
        }

        return Addresses.IsWeb(from) ? OnTheWeb(Addresses.ParseWeb(from), href)
            : Addresses.IsWeb(href) ? href
            : Addresses.IsBucket(from) ? InBucket(from, href)
            : OnDisk(from, isFile ? FilePath(href) : href, context);
    }

    private static InvalidDataException Malformed() => new("an href is not a valid address");

    private static bool IsInBucketOf(string from, string href) =>
        Addresses.IsBucket(from) && from.Split('/')[2] == href.Split('/')[2];

    private static string OnTheWeb(Uri from, string href)
    {
        if (!Uri.TryCreate(from, href, out var target) || target.Scheme is not ("http" or "https"))
        {
            throw Malformed();
        }

        // A server's absolute links to itself leave out the password that it asks for.
        return from.UserInfo.Length > 0 && target.UserInfo.Length == 0 && Addresses.AreOfOneServer(from, target)
            ? target.AbsoluteUri.Insert(target.Scheme.Length + "://".Length, from.UserInfo + "@")
            : target.AbsoluteUri;
    }

    private static string InBucket(string from, string href)
    {
        List<string> steps = [.. Addresses.Shown(from).Split('/')[2..^1]];
        href = Uri.UnescapeDataString(href);
        if (href.Contains('?') || steps.Count == 0)
        {
            throw Malformed();
        }

        steps = href.StartsWith('/') ? steps[..1] : steps;
        foreach (string step in href.Split('/').Where(step => step is not ("" or ".")))
        {
            steps = step != ".." ? [.. steps, step] : steps[..Math.Max(1, steps.Count - 1)];
        }

        return $"s3://{string.Join('/', steps)}{Addresses.Query(from)}";
    }

    private static string FilePath(string href) =>
        Uri.TryCreate(href, UriKind.Absolute, out var file) && file is { IsFile: true, IsUnc: false }
            ? file.AbsolutePath
            : throw Malformed();

    /// <summary>An href ought to be escaped, but many are plain paths.</summary>
    private static string OnDisk(string from, string href, JobContext context)
    {
        string folder = Path.GetDirectoryName(Path.GetFullPath(from))!, decoded = Uri.UnescapeDataString(href);
        string plain = Path.GetFullPath(href, folder);
        if (decoded == href || decoded.Contains('\0'))
        {
            return plain;
        }

        context.CheckInputPath?.Invoke(plain);
        return File.Exists(plain) ? plain : Path.GetFullPath(decoded, folder);
    }
}
