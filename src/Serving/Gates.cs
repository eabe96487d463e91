using TileEngine.Worker;

namespace TileEngine.Serving;

/// <summary>
/// The bounds on concurrent work. Each kind has its own gate, so that no kind can hold up another. Reads and edits get a sixth
/// of the memory each, which is what the caches and the jobs leave.
/// </summary>
internal sealed class Gates(ServerSettings settings)
{
    private const long SpooledBytesMax = 4L << 30;

    /// <summary>What work that runs alone may take beyond the shares, which are mostly idle then.</summary>
    private const long AllowanceBytes = 64 << 20;

    private readonly long share = settings.Memory.TotalBytes / 6;

    /// <summary>Tiles, and other reads that fit the memory side by side.</summary>
    public Gate Reads { get; } = new("reads", settings.ReadsRunningMax, settings.ReadsQueuedMax, settings.Memory.TotalBytes / 6);

    /// <summary>Reads that would take most of that memory, or more.</summary>
    public Gate LargeReads { get; } = new("large reads", runningMax: 1, queuedMax: 256);

    /// <summary>Reads, and tiles of edits and jobs, that need more than a share. They live on the fixed overhead.</summary>
    public Gate Excess { get; } = new("very large reads and writes", runningMax: 1, queuedMax: 1024);

    /// <summary>Reads that go through many tiles, such as statistics. They take turns, so that tiles keep their places.</summary>
    public Gate Scans { get; } = new("scans", runningMax: 1, queuedMax: 256);

    /// <summary>Answers that wait on the disk until their clients have taken them.</summary>
    public Gate LargeAnswers { get; } = new("large answers", runningMax: 256, queuedMax: 0, SpooledBytesMax);

    /// <summary>Requests that gather on the disk, or wait there to be parsed.</summary>
    public Gate LargeRequests { get; } = new("large requests", runningMax: 256, queuedMax: 0);

    /// <summary>A large request takes many times its size while it is parsed.</summary>
    public Gate Parsing => Excess;

    /// <summary>Progressive reads by differences, which keep each step in memory for the next.</summary>
    public Gate Differences { get; } = new("progressive reads", runningMax: 32, queuedMax: 32, settings.Memory.TotalBytes / 16);

    /// <summary>Changes from their arrival on, by the size of their requests. Most only wait for their image.</summary>
    public Gate Changes { get; } = new("changes", runningMax: 512, queuedMax: 0, settings.Memory.TotalBytes / 16);

    /// <summary>Edits that have their image's turn, and are painting.</summary>
    public Gate Edits { get; } = new("edits", runningMax: 4, queuedMax: 512, settings.Memory.TotalBytes / 6);

    public Gate Submissions { get; } = new("job submissions", runningMax: 2, queuedMax: 256);

    /// <summary>Calls that move pixels or files, for as long as their client likes.</summary>
    public Gate Streams { get; } = new("open streams", runningMax: 256, queuedMax: 0);

    /// <summary>Watches of changes and of jobs, which are mostly idle.</summary>
    public Gate Watches { get; } = new("watches", runningMax: 256, queuedMax: 0);

    /// <summary>These need no token.</summary>
    public Gate HealthWatches { get; } = new("health watches", runningMax: 256, queuedMax: 0);

    /// <summary>Runs a read once there is room for it.</summary>
    /// <param name="bytes">The memory that it takes while it runs.</param>
    /// <param name="read">The work.</param>
    /// <param name="cancellation">Stops the wait.</param>
    public async ValueTask<T> ReadAsync<T>(long bytes, Func<T> read, CancellationToken cancellation)
    {
        bool isLarge = bytes > share / 2;
        using var turn = await (isLarge ? LargeReads : Reads).EnterAsync(bytes, cancellation);
        using var excess = await EnterExcessAsync(bytes, "this read", cancellation);
        using var interruption = new Interruption(cancellation);
        return isLarge ? await Threads.RunApart(read, cancellation) : read();
    }

    /// <summary>Runs a read of descriptions, not of pixels.</summary>
    public ValueTask<T> ReadAsync<T>(Func<T> read, CancellationToken cancellation) => ReadAsync(0, read, cancellation);

    /// <summary>Waits until an edit or a job may work on a tile, which takes this much memory.</summary>
    public IDisposable? AdmitTile(long bytes, CancellationToken cancellation) =>
        EnterExcessAsync(bytes, "a tile of this many bands", cancellation).AsTask().GetAwaiter().GetResult();

    /// <summary>A tile beyond the share is admitted as it comes, so its edit leaves half of the share to others.</summary>
    public long WithinShare(long tileBytes) => IsExcess(tileBytes) ? share / 2 : tileBytes;

    /// <summary>Reserves room for an answer of at most this size, until it has been sent. A small one needs none.</summary>
    public ValueTask<Gate.Turn> ReserveAnswerAsync(long bytes, CancellationToken cancellation) =>
        bytes > Answer.InMemoryBytesMax ? LargeAnswers.EnterAsync(bytes, cancellation) : default;

    private bool IsExcess(long bytes) => bytes > Math.Max(share, MemoryBudget.MinimumBytes);

    private ValueTask<Gate.Turn> EnterExcessAsync(long bytes, string what, CancellationToken cancellation)
    {
        if (bytes > settings.Memory.TotalBytes + AllowanceBytes)
        {
            long neededMegabytes = ((bytes - AllowanceBytes) >> 20) + 1, megabytes = settings.Memory.TotalBytes >> 20;
            string need = $"{what} needs a server with --memory {neededMegabytes}MB";
            throw TileEngineException.Limit($"{need}, and this one has {megabytes}MB");
        }

        return IsExcess(bytes) ? Excess.EnterAsync(cancellation) : default;
    }
}
