namespace TileEngine.S3;

/// <summary>Where the keys that sign requests come from.</summary>
internal enum CredentialSource
{
    /// <summary>AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.</summary>
    Env,

    /// <summary>Requests are not signed, which reads a public bucket.</summary>
    None,

    /// <summary>The AWS SDK's own search, which ends at the machine's metadata service.</summary>
    Sdk,
}

/// <summary>A store in a bucket: s3://BUCKET/PREFIX?endpoint=URL&amp;region=NAME&amp;credentials=SOURCE.</summary>
/// <param name="Bucket">Its name.</param>
/// <param name="Prefix">Empty, or ending in a slash.</param>
internal sealed record S3Location(string Bucket, string Prefix)
{
    private const string Scheme = "s3://";

    /// <summary>Null for Amazon's own.</summary>
    public Uri? Endpoint { get; init; }

    public string Region { get; init; } = "us-east-1";

    public CredentialSource Credentials { get; init; }

    public string? AccessKey { get; init; }

    public string? SecretKey { get; init; }

    public string? SessionToken { get; init; }

    /// <summary>What the text does not say comes from the variables that Amazon's own tools read.</summary>
    public static S3Location Parse(string text, Func<string, string?> environment)
    {
        string[] halves = text[Scheme.Length..].Split('?', 2), path = halves[0].TrimEnd('/').Split('/');
        if (path[0].Length is < 3 or > 255 || !path[0].All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '.' or '_')
            || path.Any(part => part is "" or "." or ".." || part.Any(char.IsControl)))
        {
            throw TileEngineException.Invalid(
                "a store in a bucket is s3://BUCKET/PREFIX, with no keys and no empty, '.' or '..' part");
        }

        var settings = SettingsOf(halves is [_, var query] ? query : "");
        var location = new S3Location(path[0], string.Concat(path.Skip(1).Select(part => part + "/")))
        {
            Endpoint = EndpointOf(Setting("endpoint", "AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL")),
            Region = Setting("region", "AWS_REGION", "AWS_DEFAULT_REGION") ?? "us-east-1",
            Credentials = Setting("credentials") switch
            {
                null or "env" => CredentialSource.Env,
                "none" => CredentialSource.None,
                "sdk" => CredentialSource.Sdk,
                var other => throw TileEngineException.Invalid($"a store's credentials are env, none or sdk, not '{other}'"),
            },
            AccessKey = Variable("AWS_ACCESS_KEY_ID"),
            SecretKey = Variable("AWS_SECRET_ACCESS_KEY"),
            SessionToken = Variable("AWS_SESSION_TOKEN"),
        };
        if (!location.Region.All(c => char.IsAsciiLetterOrDigit(c) || c == '-'))
        {
            throw TileEngineException.Invalid($"'{location.Region}' is not the name of a region");
        }

        if (location is { Credentials: CredentialSource.Env } and ({ AccessKey: null } or { SecretKey: null }))
        {
            throw TileEngineException.Invalid(
                $"{location} needs AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY; " +
                "or add ?credentials=sdk for a profile or the machine's role, or ?credentials=none for a public bucket");
        }

        return location;

        string? Variable(string name) => environment(name) is { Length: > 0 } value ? value : null;

        string? Setting(string name, params string[] variables) =>
            settings.GetValueOrDefault(name) ?? variables.Select(Variable).FirstOrDefault(value => value is not null);
    }

    /// <summary>Never shows the keys.</summary>
    public override string ToString() => $"{Scheme}{Bucket}/{Prefix}";

    private static Dictionary<string, string> SettingsOf(string query)
    {
        var settings = new Dictionary<string, string>();
        foreach (string[] pair in query.Split('&', StringSplitOptions.RemoveEmptyEntries).Select(pair => pair.Split('=', 2)))
        {
            settings[pair[0]] = pair is ["endpoint" or "region" or "credentials", { Length: > 0 } value]
                ? Uri.UnescapeDataString(value)
                : throw TileEngineException.Invalid(
                    $"a store in a bucket takes endpoint=URL, region=NAME and credentials=SOURCE, not '{pair[0]}'");
        }

        return settings;
    }

    private static Uri? EndpointOf(string? text)
    {
        _ = Uri.TryCreate(text, UriKind.Absolute, out var url);
        if (text is not null && url is not { Scheme: "http" or "https", UserInfo: "", Query: "" })
        {
            throw TileEngineException.Invalid(
                "an S3 endpoint is an address such as https://objects.example.org:9000, with no keys in it");
        }

        return url;
    }
}
