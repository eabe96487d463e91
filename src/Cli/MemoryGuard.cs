using System.Runtime;

namespace TileEngine.Cli;

/// <summary>
/// Keeps the process near the user's memory figure. Tiles that leave a cache die in the oldest generation, which the
/// runtime, seeing a large machine, lets grow for long. A hard heap limit would turn a tight figure into a crash.
/// </summary>
internal sealed class MemoryGuard
{
    private readonly long budgetBytes;
    private readonly long collectAtBytes;

    private MemoryGuard(long budgetBytes, long liveBytes) =>
        (this.budgetBytes, collectAtBytes) = (budgetBytes, Math.Max(budgetBytes * 3 / 8, liveBytes + Math.Max(liveBytes / 4, budgetBytes / 10)));

    /// <summary>Runs after every collection, since nothing refers to a guard; each leaves a successor.</summary>
    ~MemoryGuard()
    {
        bool isOver = GC.GetGCMemoryInfo() is var last && last.HeapSizeBytes - last.FragmentedBytes > collectAtBytes;
        if (isOver)
        {
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Forced, blocking: true, compacting: false);
        }

        _ = isOver || last.Generation == GC.MaxGeneration ? new MemoryGuard(budgetBytes, GC.GetTotalMemory(false)) : MemberwiseClone();
    }

    public static void Start(MemoryBudget budget)
    {
        // The heap holds few, large arrays, so a full collection is over sooner than a background one gets going.
        GCSettings.LatencyMode = GCLatencyMode.Batch;
        _ = new MemoryGuard(budget.TotalBytes, 0);
    }
}
