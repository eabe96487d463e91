using TileEngine.Canvas.Planes;

namespace TileEngine.Canvas.Tree;

/// <summary>
/// Decides how much memory the work on one tile of a store may take. Where an image has too many bands for that, its planes
/// wait on the disk, and only the tile's raw samples and its page must still be in memory whole.
/// </summary>
internal sealed class WorkRoom(MemoryBudget memory, string? scratchFolder)
{
    private const long TilePixels = PixelRect.TileSize * PixelRect.TileSize;

    /// <summary>A thread that writes holds a few tiles of doubles at a time.</summary>
    private const long WritingBytesPerPlane = 2 << 20;

    /// <summary>Enough for a path through a large image, so that no ancestor is decoded twice.</summary>
    private const int SwappedNodesMax = 12;

    [ThreadStatic]
    private static NodeCache? swappedNodes;

    private readonly long planeBytesMax = Math.Max(32 << 20, memory.TotalBytes / 8);

    /// <summary>While this thread swaps planes: its own cache, for the nodes that are too large for the store's.</summary>
    public static NodeCache? SwappedNodes => swappedNodes;

    /// <summary>Asked before a tile is written, with the memory that this takes. It may wait or refuse.</summary>
    public Func<long, CancellationToken, IDisposable?>? AdmitTile { get; set; }

    public static long RawTileBytes(ImageFormat format) => TilePixels * format.Bands * format.Type.Size();

    /// <summary>What planes that would take this much memory really take.</summary>
    public long Bounded(long planeBytes) => planeBytes > planeBytesMax ? planeBytesMax / 2 : planeBytes;

    /// <summary>What one thread takes to write: its planes, a page, and a source's tile or an older page.</summary>
    public long WritingBytes(ImageFormat format) => Bounded(WritingPlaneBytes(format)) + (2 * RawTileBytes(format));

    public int WritingThreads(ImageFormat format, MemoryBudget job) =>
        WritingPlaneBytes(format) > planeBytesMax ? 1 : job.ThreadsFor(WritingPlaneBytes(format));

    public IDisposable? SwapForWriting(ImageFormat format) => SwapIfNeeded(WritingPlaneBytes(format), format.Bands);

    /// <summary>Swaps this thread's planes until the result is disposed of, if they would take too much memory.</summary>
    public IDisposable? SwapIfNeeded(long planeBytes, int bands) => planeBytes > planeBytesMax && swappedNodes is null
        ? new Swapping(new PlaneSwap(Bounded(planeBytes), scratchFolder), bands)
        : null;

    /// <summary>Does the work of a pass for each of its tiles.</summary>
    public void ForEach<T>(IEnumerable<T> tiles, int threadsMax, ImageFormat format, JobContext job, Action<T> write)
    {
        long bytes = WritingBytes(format);
        Workers.ForEach(tiles, Math.Min(threadsMax, WritingThreads(format, job.Memory)), tile =>
        {
            using var turn = AdmitTile?.Invoke(bytes, job.Cancellation);
            write(tile);
        }, job.Cancellation);
    }

    private static long WritingPlaneBytes(ImageFormat format) => (format.Bands + 1) * WritingBytesPerPlane;

    private sealed class Swapping : IDisposable
    {
        private readonly PlaneSwap swap;

        public Swapping(PlaneSwap swap, int bands) =>
            (this.swap, swappedNodes) = (swap, new NodeCache(SwappedNodesMax * (bands + 1) * TilePixels * sizeof(double)));

        public void Dispose()
        {
            swappedNodes = null;
            swap.Dispose();
        }
    }
}
