using System.IO.Hashing;
using System.Text;
using TileEngine.Mosaic.Stages;
using TileEngine.Storage.Blobs;
using TileEngine.Storage.Pages;

namespace TileEngine.Worker.Distribution;

/// <summary>Where a run's results could be found at one moment: the root of each stage's page tree.</summary>
/// <param name="Generation">Later ones hold all that earlier ones do.</param>
/// <param name="Roots">By stage.</param>
internal sealed record ResultIndex(int Generation, IReadOnlyDictionary<string, PageRef> Roots)
{
    public static ResultIndex Empty { get; } = new(0, new Dictionary<string, PageRef>());
}

/// <summary>
/// Stage results that every machine can read: checksummed pages in the shared store, found through page trees, so that no
/// machine holds a list of them all. Any machine saves pages; only the coordinator enters them in the trees.
/// </summary>
internal sealed class SharedResults : IStageResults, IDisposable
{
    private const int UnindexedMax = 1 << 14;
    private readonly SegmentWriter heads, tails;
    private readonly PageReader pages;
    private readonly Dictionary<StageKey, Slot> unindexed = [];
    private readonly Lock gate = new();
    private volatile ResultIndex index = ResultIndex.Empty;

    public SharedResults(IBlobStore blobs, string run, MemoryBudget memory)
    {
        var files = new RunFiles(blobs, run, memory.WorkBytes / 2);
        (heads, tails) = (new(files, RunFiles.Folder, baseSequence: 0), new(files, RunFiles.Folder, baseSequence: 0));
        pages = new PageReader(files, RunFiles.Folder, new LruCache<PageRef, IndexPage>(memory.WorkBytes / 32));
    }

    public bool IsCoordinator { get; init; }

    /// <summary>On the coordinator: of all that it has saved itself, in whatever order.</summary>
    public UInt128 Digest { get; private set; }

    /// <summary>Saves something that has no say in the <see cref="Digest"/>.</summary>
    public void Attach(StageKey key, ReadOnlySpan<byte> bytes) => Enter(key, new Slot(heads.Append(bytes), Tag: 1));

    public void Save(StageKey key, ReadOnlySpan<byte> result) => Save(key, result, result.Length);

    /// <summary>
    /// Heads get segments of their own, so the coarse solve fetches hundreds with one request. The tag tells an empty result
    /// from a missing one.
    /// </summary>
    public void Save(StageKey key, ReadOnlySpan<byte> result, int headBytes)
    {
        int split = Math.Min(result.Length, headBytes);
        var place = new Slot(heads.Append(result[..split]), tails.Append(result[split..]), Tag: 1);
        Enter(key, place);
        if (IsCoordinator)
        {
            byte[] saved = Encoding.UTF8.GetBytes($"{key} {place.Primary.Checksum} {place.Secondary.Checksum}");
            lock (gate)
            {
                Digest += XxHash128.HashToUInt128(saved);
            }
        }
    }

    public int Length(StageKey key) => Find(key) is var place ? place.Primary.Length + place.Secondary.Length : 0;

    public void Read(StageKey key, int offset, Span<byte> part)
    {
        var place = Find(key);
        int split = Math.Clamp(place.Primary.Length - offset, 0, part.Length);
        Copy(place.Primary, offset, part[..split]);
        Copy(place.Secondary, offset + split - place.Primary.Length, part[split..]);
    }

    /// <summary>Notes where a result lies.</summary>
    public void Enter(StageKey key, Slot place)
    {
        lock (gate)
        {
            unindexed[key] = place;
            if (IsCoordinator && unindexed.Count >= UnindexedMax)
            {
                Index();
            }
        }
    }

    /// <summary>On the coordinator: makes all results so far readable by whoever is given the index.</summary>
    public ResultIndex Publish()
    {
        lock (gate)
        {
            Index();
            Flush();
            return index;
        }
    }

    /// <summary>On a worker: takes in what the coordinator published, which includes all that was saved here before.</summary>
    public void Follow(ResultIndex published)
    {
        lock (gate)
        {
            if (published.Generation > index.Generation)
            {
                index = published;
                unindexed.Clear();
            }
        }
    }

    /// <summary>On a worker: makes results durable, and says where they lie.</summary>
    public Slot[] HandOver(IEnumerable<StageKey> keys)
    {
        Flush();
        return [.. keys.Select(Find)];
    }

    public void Dispose()
    {
        heads.Dispose();
        tails.Dispose();
    }

    /// <summary>Spreads consecutive numbers over the squares of a page tree, so that its pages are full.</summary>
    private static (long X, long Y) CellOf(int number)
    {
        var (x, y) = (0L, 0L);
        for (int shift = 0; number > 0; number >>= 2 * IndexPage.BitsPerDepth, shift += IndexPage.BitsPerDepth)
        {
            const int Mask = (1 << IndexPage.BitsPerDepth) - 1;
            (x, y) = (x | ((long)(number & Mask) << shift), y | ((long)((number >> IndexPage.BitsPerDepth) & Mask) << shift));
        }

        return (x, y);
    }

    private void Flush()
    {
        heads.Flush();
        tails.Flush();
    }

    private unsafe void Copy(PageRef page, int offset, Span<byte> part)
    {
        if (part.IsEmpty)
        {
            return;
        }

        // The parser cannot capture a span.
        fixed (byte* pinned = part)
        {
            var (target, length) = ((nint)pinned, part.Length);
            pages.Read(page, (ref bytes) => bytes.Rest.Slice(offset, length).TryCopyTo(new Span<byte>((byte*)target, length)));
        }
    }

    private Slot Find(StageKey key)
    {
        lock (gate)
        {
            if (unindexed.TryGetValue(key, out var place))
            {
                return place;
            }
        }

        var (x, y) = CellOf(key.Index);
        var slot = pages.Find(index.Roots.GetValueOrDefault(key.Stage), x, y);
        return slot.IsEmpty ? throw new KeyNotFoundException($"{key} was read before it was saved.") : slot;
    }

    private void Index()
    {
        var roots = new Dictionary<string, PageRef>(index.Roots);
        foreach (var stage in unindexed.OrderBy(entry => entry.Key.Index).GroupBy(entry => entry.Key.Stage))
        {
            var tree = new PageTreeEditor(pages, heads, roots.GetValueOrDefault(stage.Key));
            foreach (var (key, place) in stage)
            {
                var (x, y) = CellOf(key.Index);
                tree.Set(x, y, place);
            }

            roots[stage.Key] = tree.Save();
        }

        index = new ResultIndex(index.Generation + 1, roots);
        unindexed.Clear();
    }
}
