namespace TileEngine.Formats.Reading.Remote;

/// <summary>The fetched parts of a job's remote files, in a scratch file of bounded size. Thread-safe.</summary>
internal sealed class ChunkCache : IDisposable
{
    /// <summary>A COG's header usually fits in one.</summary>
    public const int ChunkBytes = 16 << 10;

    private readonly ScratchFile scratch;
    private readonly LruCache<(RemoteFile File, long Chunk), long> slots;
    private readonly Stack<long> freeSlots = [];
    private readonly Lock gate = new();

    public ChunkCache(JobContext context)
    {
        (scratch, BytesMax) = (new ScratchFile(context.ScratchFolder), 4 * context.Memory.TotalBytes);
        slots = new(BytesMax / ChunkBytes, freeSlots.Push);
    }

    public long BytesMax { get; }

    public bool Has(RemoteFile file, long chunk)
    {
        lock (gate)
        {
            return slots.TryGet((file, chunk), out _);
        }
    }

    public bool TryRead(RemoteFile file, long chunk, int skipped, Span<byte> bytes)
    {
        lock (gate)
        {
            if (!slots.TryGet((file, chunk), out long slot))
            {
                return false;
            }

            scratch.Read(slot + skipped, bytes);
            return true;
        }
    }

    public void Add(RemoteFile file, long chunk, ReadOnlySpan<byte> bytes)
    {
        lock (gate)
        {
            long slot = freeSlots.TryPop(out long free) ? free : scratch.Reserve(ChunkBytes);
            scratch.Write(slot, bytes);
            slots.Set((file, chunk), slot, weight: 1);
        }
    }

    public void Dispose() => scratch.Dispose();
}
