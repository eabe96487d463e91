using System.Runtime;

namespace TileEngine.Cli;

/// <summary>
/// Keeps the process near the user's memory figure. Tiles that leave a cache die in the oldest generation, which the
/// runtime, seeing a large machine, lets grow for long. A hard heap limit would turn a tight figure into a crash.
/// </summary>
internal sealed class MemoryGuard
{
    private static long budgetBytes, leanestHeapBytes;
    private readonly long liveBytes;

    private MemoryGuard(long liveBytes) => this.liveBytes = liveBytes;

    /// <summary>Runs after every collection, since nothing refers to a guard; each leaves a successor.</summary>
    ~MemoryGuard()
    {
        var last = GC.GetGCMemoryInfo();
        long collectAtBytes = Math.Max(budgetBytes * 3 / 8, liveBytes + Math.Max(liveBytes / 4, budgetBytes / 10));
        bool isOver = last.HeapSizeBytes - last.FragmentedBytes > collectAtBytes;
        bool isTrimmed = TrimIfPastBudget(last.TotalCommittedBytes);
        if (isOver && !isTrimmed)
        {
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Forced, blocking: true, compacting: false);
        }

        _ = new MemoryGuard(isTrimmed || isOver || last.Generation == GC.MaxGeneration ? GC.GetTotalMemory(false) : liveBytes);
    }

    /// <summary>Starts guarding, or changes the figure.</summary>
    public static void Keep(MemoryBudget budget)
    {
        if (Interlocked.Exchange(ref budgetBytes, budget.TotalBytes) == 0)
        {
            // The heap holds few, large arrays, so a full collection is over sooner than a background one gets going.
            GCSettings.LatencyMode = GCLatencyMode.Batch;
            _ = new MemoryGuard(0);
        }
    }

    /// <summary>
    /// A collection keeps the memory that it frees in reserve. Giving that back is slow, so it is done only when the heap alone
    /// has passed the budget, as with tiles of hundreds of bands, and has grown since the last time.
    /// </summary>
    private static bool TrimIfPastBudget(long heapBytes)
    {
        long limit = Math.Max(budgetBytes, MemoryBudget.DefaultBytes);
        leanestHeapBytes = Math.Min(leanestHeapBytes, heapBytes);
        if (heapBytes <= Math.Max(limit, leanestHeapBytes) + (limit / 8))
        {
            return false;
        }

        LargeArrays.Collect();
        leanestHeapBytes = GC.GetGCMemoryInfo().TotalCommittedBytes;
        return true;
    }
}
