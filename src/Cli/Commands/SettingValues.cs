using System.Globalization;
using System.Net;
using System.Net.Sockets;
using TileEngine.Serving;

namespace TileEngine.Cli.Commands;

/// <summary>The text of the settings that were given, by flag name, wherever each came from.</summary>
internal sealed class SettingValues(Dictionary<string, string[]> values)
{
    private enum LogFormat
    {
        Text,
        Json,
    }

    public string? this[string flag] => values.GetValueOrDefault(flag)?[^1];

    /// <summary>HOST:PORT, where the host is an address or a name; a port alone is on loopback.</summary>
    public static IPEndPoint Endpoint(string flag, string text)
    {
        int colon = text.LastIndexOf(':');
        string host = colon < 0 ? "" : text[..colon];
        if (!ushort.TryParse(text[(colon + 1)..], NumberStyles.None, CultureInfo.InvariantCulture, out ushort port)
            || host.Contains('/'))
        {
            throw TileEngineException.Invalid($"{flag} needs HOST:PORT, not '{text}'");
        }

        try
        {
            return new IPEndPoint(
                host is "" or "localhost" ? IPAddress.Loopback
                : IPAddress.TryParse(host, out var address) ? address
                : Dns.GetHostAddresses(host).MinBy(found => found.AddressFamily)!, port);
        }
        catch (Exception error) when (error is SocketException or ArgumentException)
        {
            throw TileEngineException.Invalid($"{flag}: cannot find the host '{host}'");
        }
    }

    public ServerSettings ToSettings()
    {
        var usual = new ServerSettings { Store = this["--store"] ?? "store" };
        long memory = Read("--memory", Values.Size, MemoryBudget.DefaultBytes);
        var settings = usual with
        {
            Memory = memory >= MemoryBudget.MinimumBytes
                ? new MemoryBudget(memory)
                : throw TileEngineException.Invalid($"--memory must be at least {MemoryBudget.MinimumBytes >> 20}MB"),
            Http = Read("--http", Endpoint, usual.Http),
            Grpc = Read("--grpc", Endpoint, usual.Grpc),
            ReadToken = this["--read-token"],
            WriteToken = this["--write-token"],
            Open = Read("--open", Truth, false),
            TlsCertificate = this["--tls-cert"],
            TlsKey = this["--tls-key"],
            PublicUrl = Read<Uri?>("--public-url", WebAddress, null),
            InputFolders = values.GetValueOrDefault("--input-dir") ?? [],
            InputUrls = values.GetValueOrDefault("--input-url") ?? [],
            OutputFolders = values.GetValueOrDefault("--output-dir") ?? [],
            StateFolder = this["--state"],
            DiskCacheBytes = Read("--disk-cache", Values.Size, usual.DiskCacheBytes),
            UploadBytesMax = Read("--max-upload", Values.Size, usual.UploadBytesMax),
            JobsRunningMax = Count("--max-jobs", 1, 256, usual.JobsRunningMax),
            JobsQueuedMax = Count("--max-queued-jobs", 1, 100_000, usual.JobsQueuedMax),
            ReadsRunningMax = Count("--max-reads", 1, 4096, usual.ReadsRunningMax),
            ReadsQueuedMax = Count("--max-queued-reads", 0, 100_000, usual.ReadsQueuedMax),
            DrainTime = TimeSpan.FromSeconds(Count("--drain", 0, 86_400, (int)usual.DrainTime.TotalSeconds)),
            StallTime = TimeSpan.FromSeconds(Count("--stall-timeout", 1, 86_400, (int)usual.StallTime.TotalSeconds)),
            JsonLogs = Read("--log-format", Values.Choice<LogFormat>, LogFormat.Text) == LogFormat.Json,
        };
        settings.Check();
        return settings;
    }

    private static bool Truth(string flag, string text) => text.ToUpperInvariant() switch
    {
        "TRUE" or "1" => true,
        "FALSE" or "0" => false,
        _ => throw TileEngineException.Invalid($"{flag} needs true or false, not '{text}'"),
    };

    private static Uri WebAddress(string flag, string text) =>
        Uri.TryCreate(text, UriKind.Absolute, out var url) && url is { Scheme: "http" or "https", Query: "", Fragment: "" }
            ? url
            : throw TileEngineException.Invalid($"{flag} needs an address such as https://tiles.example.org, not '{text}'");

    private T Read<T>(string flag, Func<string, string, T> parse, T usual) => this[flag] is { } text ? parse(flag, text) : usual;

    private int Count(string flag, int least, int most, int usual) =>
        Read(flag, Values.Integer, usual) is var count && count >= least && count <= most
        ? count
        : throw TileEngineException.Invalid($"{flag} must be from {least} to {most}");
}
