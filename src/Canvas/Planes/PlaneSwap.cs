namespace TileEngine.Canvas.Planes;

/// <summary>
/// Keeps the planes that one thread makes within a bound, by moving the oldest to a scratch file until they are used again.
/// Planes never change, so no code that computes with them needs to know. A plane that is to outlive the swap, or to reach
/// another thread, must be <see cref="Plane.Pin"/>ned first.
/// </summary>
internal sealed class PlaneSwap : IDisposable
{
    private const int PlaneBytesMin = 16 << 10;
    private const int WritesBetweenSweeps = 64;

    [ThreadStatic]
    private static PlaneSwap? current;

    private readonly long residentBytesMax;
    private readonly Queue<string?> folders;
    private readonly List<Entry> resident = [], written = [];
    private readonly Dictionary<int, Stack<long>> freeOffsets = [];
    private ScratchFile? file;
    private long residentBytes;
    private int sweepAtCount;
    private bool isFull;

    /// <summary>Takes in every plane that this thread makes from now on.</summary>
    /// <param name="residentBytesMax">The bound.</param>
    /// <param name="folder">For the scratch file. If it is read-only, the system's temporary folder is used.</param>
    public PlaneSwap(long residentBytesMax, string? folder)
    {
        (this.residentBytesMax, folders) = (residentBytesMax, new([folder, null]));
        current = this;
    }

    public static bool IsActive => current is not null;

    /// <summary>Null where the plane stays in memory.</summary>
    public static Entry? Adopt(Plane plane) => plane.Bytes >= PlaneBytesMin ? current?.Admit(new Entry(current, plane)) : null;

    public void Dispose()
    {
        current = null;
        file?.Dispose();
    }

    private Entry Admit(Entry entry)
    {
        residentBytes += entry.Bytes;
        if (residentBytes > residentBytesMax && !isFull)
        {
            resident.RemoveAll(other => other.Plane is null);
            residentBytes = entry.Bytes + resident.Sum(other => (long)other.Bytes);
            while (residentBytes > residentBytesMax && resident is [var oldest, ..] && TryEvict(oldest))
            {
                resident.RemoveAt(0);
                residentBytes -= oldest.Bytes;
            }
        }

        resident.Add(entry);
        return entry;
    }

    /// <summary>With no disk to be had, the work goes on in memory: a read must not fail for a full disk.</summary>
    private bool TryEvict(Entry entry)
    {
        if (entry.Plane is not { } plane)
        {
            return true;
        }

        while (entry.Offset is null && !isFull)
        {
            try
            {
                file ??= new ScratchFile(folders.Dequeue());
                long offset = FindRoom(file, entry.Bytes);
                file.Write(offset, Plane.BytesOf(plane.Samples!));
                entry.Offset = offset;
                written.Add(entry);
            }
            catch (TileEngineException) when (written.Count == 0 && folders.Count > 0)
            {
                file!.Dispose();
                file = null;
                freeOffsets.Clear();
            }
            catch (TileEngineException)
            {
                isFull = true;
            }
        }

        if (entry.Offset is not null)
        {
            plane.Unload();
        }

        return entry.Offset is not null;
    }

    private long FindRoom(ScratchFile scratch, int bytes)
    {
        if (written.Count >= sweepAtCount)
        {
            written.RemoveAll(TryFree);
            sweepAtCount = written.Count + WritesBetweenSweeps;
        }

        return FreeOffsets(bytes).TryPop(out long offset) ? offset : scratch.Reserve(bytes);
    }

    private bool TryFree(Entry entry)
    {
        bool isSpent = entry.Plane is null;
        if (isSpent)
        {
            FreeOffsets(entry.Bytes).Push(entry.Offset!.Value);
        }

        return isSpent;
    }

    private Stack<long> FreeOffsets(int bytes) => freeOffsets.TryGetValue(bytes, out var free) ? free : freeOffsets[bytes] = [];

    /// <summary>The swap's note of one plane. It holds the plane weakly, so the collector tells when that is spent.</summary>
    internal sealed class Entry(PlaneSwap swap, Plane plane)
    {
        private readonly WeakReference<Plane?> owner = new(plane);

        public int Bytes { get; } = (int)plane.Bytes;

        /// <summary>Its place in the file, once it has been there.</summary>
        public long? Offset { get; set; }

        /// <summary>Null once the swap need no longer care for it.</summary>
        public Plane? Plane => owner.TryGetTarget(out var alive) ? alive : null;

        public void Release() => owner.SetTarget(null);

        public Array ReadInto(Array samples)
        {
            swap.file!.Read(Offset!.Value, Plane.BytesOf(samples));
            swap.Admit(this);
            return samples;
        }
    }
}
