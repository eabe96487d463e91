namespace TileEngine;

/// <summary>
/// Divides the user's one memory figure. What the shares leave is for the runtime and the garbage collector's slack.
/// </summary>
internal sealed record MemoryBudget(long TotalBytes)
{
    public const long DefaultBytes = 256L << 20;
    public const long MinimumBytes = 32L << 20;

    public static MemoryBudget Default { get; } = new(DefaultBytes);

    /// <summary>Reconstructed tiles and index pages.</summary>
    public long TileCacheBytes => TotalBytes / 5;

    /// <summary>Decoded blocks of all the input files of one job together.</summary>
    public long SourceCacheBytes => TotalBytes / 8;

    /// <summary>A job's own working set: a blend's coarse grids, an export's queue, a server's encoded tiles.</summary>
    public long WorkBytes => TotalBytes / 4;

    /// <summary>As many threads as there are cores, or as fit in the working share if each needs this much.</summary>
    public int ThreadsFor(long bytesPerThread) =>
        (int)Math.Clamp(WorkBytes / Math.Max(1, bytesPerThread), 1, Environment.ProcessorCount);
}
