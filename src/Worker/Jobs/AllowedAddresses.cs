using TileEngine.Formats.Reading;

namespace TileEngine.Worker.Jobs;

/// <summary>
/// The addresses under which a server's jobs may read. A prefix is compared by its parts and never as text: the same scheme,
/// host and port, and whole steps of the path.
/// </summary>
internal sealed class AllowedAddresses(IEnumerable<string> prefixes)
{
    private const int DecodingsMax = 4;

    private readonly Parts[] allowed = [.. prefixes.Select(ParsePrefix)];

    public void Require(string address)
    {
        if (Parse(address) is not { } parts || !allowed.Any(prefix => prefix.Covers(parts)))
        {
            throw new TileEngineException(
                FailureKind.PermissionDenied,
                $"{Addresses.Shown(address)} is not under an address that the server was given with --input-url");
        }
    }

    private static Parts ParsePrefix(string prefix)
    {
        if (Parse(prefix) is not { } parts || (Addresses.IsWeb(prefix) && Addresses.MayHoldSecrets(prefix)))
        {
            throw TileEngineException.Invalid(
                "--input-url needs an address such as https://data.example.org/scenes/ or s3://bucket/scenes/, "
                + $"with no password or query, not '{Addresses.Shown(prefix)}'");
        }

        return parts.Steps is [.., ""] ? parts with { Steps = parts.Steps[..^1] } : parts;
    }

    /// <summary>Null if it is no address, or if its server might read its path as leading elsewhere.</summary>
    private static Parts? Parse(string address)
    {
        if (Addresses.IsBucket(address))
        {
            string[] steps = address.Split('?')[0].Split('/')[2..];
            bool isSound = steps[0].Length > 0 && !steps[0].Contains('@') && !steps.Any(MayClimb);
            return isSound ? new Parts("s3://" + steps[0], steps[1..], Addresses.Query(address)) : null;
        }

        if (!Addresses.IsWeb(address) || !Uri.TryCreate(address, UriKind.Absolute, out var web))
        {
            return null;
        }

        string[] path = web.AbsolutePath.Split('/')[1..];
        return path.Any(MayClimb) ? null : new Parts($"{web.Scheme}://{web.IdnHost}:{web.Port}", path, "");
    }

    /// <summary>Some servers decode a step twice, take a backslash for a slash, or drop what follows a semicolon.</summary>
    private static bool MayClimb(string step)
    {
        for (int round = 0; round < DecodingsMax; round++)
        {
            step = Uri.UnescapeDataString(step);
        }

        return step != Uri.UnescapeDataString(step) || step.Any(char.IsControl)
            || step.Split('/', '\\').Any(part => part.Split(';')[0].TrimEnd() == "..");
    }

    /// <param name="Server">The scheme, and the host and port or the bucket.</param>
    /// <param name="Steps">Of the path.</param>
    /// <param name="Settings">A bucket's. They can name another endpoint, so a client may give none but the operator's.</param>
    private sealed record Parts(string Server, string[] Steps, string Settings)
    {
        public bool Covers(Parts other) =>
            Server == other.Server && Settings == other.Settings && other.Steps.AsSpan().StartsWith(Steps);
    }
}
