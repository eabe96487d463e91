using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using TileEngine.Storage.Pages;

namespace TileEngine.Storage.Upkeep;

/// <summary>
/// A value for each of any number of pages. What does not fit in memory goes to hash tables in a scratch file, each four
/// times as large as the last. Not thread-safe.
/// </summary>
internal sealed class PageMap<T>(long bytesMax, string? scratchFolder) : IDisposable where T : unmanaged
{
    private static readonly int EntryBytes = Unsafe.SizeOf<Entry>();

    // A dictionary holds up to three times its entries while it grows.
    private readonly long inMemoryMax = Math.Max(1, bytesMax / (3 * (EntryBytes + 12)));
    private readonly Dictionary<PageRef, T> inMemory = [];
    private readonly List<(long Start, long Slots)> tables = [];
    private readonly ScratchFile scratch = new(scratchFolder);
    private long room;

    /// <summary>A map that takes a quarter of the job's working memory.</summary>
    public PageMap(JobContext job) : this(job.Memory.WorkBytes / 4, job.ScratchFolder)
    {
    }

    public bool TryGet(PageRef page, out T value)
    {
        if (inMemory.TryGetValue(page, out value))
        {
            return true;
        }

        foreach (var table in tables)
        {
            if (Probe(table, page).Entry is { Page.IsEmpty: false } entry)
            {
                value = entry.Value;
                return true;
            }
        }

        return false;
    }

    /// <summary>False, with nothing changed, if the page has a value already.</summary>
    public bool TryAdd(PageRef page, T value = default)
    {
        if (TryGet(page, out _))
        {
            return false;
        }

        if (inMemory.Count < inMemoryMax)
        {
            inMemory.Add(page, value);
            return true;
        }

        if (room == 0)
        {
            // Tables stay half empty. Writing past the end makes a hole, which reads as empty entries.
            long slots = 4 * (tables.Count == 0 ? inMemoryMax : tables[^1].Slots);
            tables.Add((scratch.Reserve(slots * EntryBytes), slots));
            scratch.Append([0]);
            room = slots / 2;
        }

        var entry = new Entry(page, value);
        scratch.Write(Probe(tables[^1], page).Offset, MemoryMarshal.AsBytes(new Span<Entry>(ref entry)));
        room--;
        return true;
    }

    public void Dispose() => scratch.Dispose();

    /// <summary>The page's entry, or the empty one where it would go.</summary>
    private (long Offset, Entry Entry) Probe((long Start, long Slots) table, PageRef page)
    {
        Entry entry = default;
        for (long slot = (uint)HashCode.Combine(page.Segment, page.Offset); ; slot++)
        {
            long offset = table.Start + (slot % table.Slots * EntryBytes);
            scratch.Read(offset, MemoryMarshal.AsBytes(new Span<Entry>(ref entry)));
            if (entry.Page.IsEmpty || entry.Page == page)
            {
                return (offset, entry);
            }
        }
    }

    private readonly record struct Entry(PageRef Page, T Value);
}
