using System.Runtime.InteropServices;

namespace TileEngine.Cli;

/// <summary>
/// Asks Linux for pages of 2 MB where the heap will grow. In a virtual machine, the first touch of each small page can cost more
/// than the work that is done on it. The collector has no such setting, and opens its reserved range in steps that are too small
/// for a huge page, so the start of that range is opened here. No page takes memory until it is touched.
/// </summary>
internal static partial class HugePages
{
    private const long PageBytes = 2 << 20, BytesMax = 1L << 30;
    private const int ReadAndWrite = 3, PreferHugePages = 14, IncludeInDumps = 17;

    public static unsafe void Request(MemoryBudget budget)
    {
        // Under a smaller budget, the unused ends of huge pages would count.
        long bytes = Math.Min(budget.TotalBytes, BytesMax);
        if (!OperatingSystem.IsLinux() || bytes < MemoryBudget.DefaultBytes || ReservedBytes() < 8 * bytes)
        {
            return;
        }

        // The heap fills its range from the start, and has hardly begun to.
        fixed (byte* young = GC.AllocateArray<byte>(1 << 12))
        {
            nint start = (nint)(((long)young + PageBytes) & -PageBytes), length = (nint)bytes;

            // The collector marks each step for dumps, which would cut the range up again unless all of it is so marked.
            _ = Advise(start, length, PreferHugePages) == 0 && Advise(start, length, IncludeInDumps) == 0
                && Protect(start, length, ReadAndWrite) == 0;
        }
    }

    /// <summary>Zero for a collector that keeps no single range.</summary>
    private static long ReservedBytes() => GC.GetConfigurationVariables().GetValueOrDefault("GCRegionRange") as long? ?? 0;

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nint start, nint bytes, int advice);

    [LibraryImport("libc", EntryPoint = "mprotect")]
    private static partial int Protect(nint start, nint bytes, int access);
}
