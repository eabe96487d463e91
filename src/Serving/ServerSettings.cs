using System.Net;

namespace TileEngine.Serving;

/// <summary>Everything that an operator can say about a server.</summary>
internal sealed record ServerSettings
{
    public required string Store { get; init; }

    public MemoryBudget Memory { get; init; } = MemoryBudget.Default;

    public IPEndPoint Http { get; init; } = new(IPAddress.Loopback, 8080);

    public IPEndPoint Grpc { get; init; } = new(IPAddress.Loopback, 8081);

    public string? ReadToken { get; init; }

    public string? WriteToken { get; init; }

    /// <summary>Needs no token: for anything, or for reads if there is a write token.</summary>
    public bool Open { get; init; }

    public string? TlsCertificate { get; init; }

    public string? TlsKey { get; init; }

    /// <summary>Where clients reach the HTTP routes, if that is through a proxy.</summary>
    public Uri? PublicUrl { get; init; }

    /// <summary>The folders under which jobs may read files by path.</summary>
    public IReadOnlyList<string> InputFolders { get; init; } = [];

    /// <summary>The addresses under which jobs may read remote files.</summary>
    public IReadOnlyList<string> InputUrls { get; init; } = [];

    /// <summary>The folders under which exports may be written by path.</summary>
    public IReadOnlyList<string> OutputFolders { get; init; } = [];

    /// <summary>Holds the journal, the disk cache and uploads; by default inside the store.</summary>
    public string? StateFolder { get; init; }

    public long DiskCacheBytes { get; init; } = 1L << 30;

    public long UploadBytesMax { get; init; } = 32L << 30;

    public int JobsRunningMax { get; init; } = 1;

    public int JobsQueuedMax { get; init; } = 100;

    public int ReadsRunningMax { get; init; } = 2 * Environment.ProcessorCount;

    public int ReadsQueuedMax { get; init; } = 1024;

    /// <summary>How long running jobs and requests may go on after a signal to stop.</summary>
    public TimeSpan DrainTime { get; init; } = TimeSpan.FromSeconds(20);

    /// <summary>How long a stream may wait for its client to send or take one message.</summary>
    public TimeSpan StallTime { get; init; } = TimeSpan.FromSeconds(60);

    public bool JsonLogs { get; init; }

    /// <summary>Logs only warnings and errors.</summary>
    public bool Quiet { get; init; }

    /// <summary>The state folder. A store that is not a folder gets one among the user's application data.</summary>
    public string State => Path.GetFullPath(StateFolder ?? (Store.Contains("://", StringComparison.Ordinal)
        ? Path.Combine(ApplicationData, "tileengine", Uri.EscapeDataString(Store))
        : Path.Combine(Store, ".server")));

    public bool HasToken => ReadToken is not null || WriteToken is not null;

    private static string ApplicationData =>
        Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData, Environment.SpecialFolderOption.DoNotVerify);

    public void Check()
    {
        _ = new Worker.Jobs.AllowedAddresses(InputUrls);
        const string Remedy = "set --write-token or --read-token, or pass --open to let anyone in";
        var exposed = Array.Find([Http, Grpc], address => !IPAddress.IsLoopback(address.Address));
        string? problem =
            exposed is not null && !HasToken && !Open
                ? $"{exposed} can be reached from other machines: {Remedy}"
            : ReadToken is not null && ReadToken == WriteToken ? "the read token and the write token must differ"
            : ReadToken is not null && Open ? "--open lets anyone read, so it does not go with a read token"
            : (ReadToken + WriteToken).Any(c => c is <= ' ' or > '~') || ReadToken == "" || WriteToken == ""
                ? "a token is printable ASCII, without spaces"
            : TlsKey is not null && TlsCertificate is null ? "--tls-key needs --tls-cert"
            : Http.Port != 0 && Http.Equals(Grpc) ? "--http and --grpc need different ports"
            : InputFolders.Concat(OutputFolders).FirstOrDefault(folder => !Directory.Exists(folder)) is { } missing
                ? $"there is no folder {missing}"
            : null;
        if (problem is not null)
        {
            throw TileEngineException.Invalid(problem);
        }
    }
}
