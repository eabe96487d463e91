using TileEngine.Canvas.Attached;
using TileEngine.Canvas.Tree;
using TileEngine.Storage.Pages;
using TileEngine.Storage.Upkeep;
using TileEngine.Storage.Versions;

namespace TileEngine.Canvas.Upkeep;

/// <summary>Collects one image's bad pages, from any thread, then works out which versions and areas depend on them.</summary>
internal sealed class DamageReport(ImageLog log, JobContext job) : IDisposable
{
    private const int AreasMax = 16;
    private readonly SortedDictionary<string, Entry> files = new(StringComparer.Ordinal);
    private readonly PageMap<byte> bad = new(job);
    private readonly PageMap<byte> soundTrees = new(job);
    private readonly Lock gate = new();

    public bool IsEmpty => files.Count == 0;

    public void Add(string key, string message)
    {
        lock (gate)
        {
            files.TryAdd(key, new Entry(message));
        }
    }

    public void Add(PageRef page, string message)
    {
        lock (gate)
        {
            bad.TryAdd(page);
            files.TryAdd(log.Pages.KeyOf(page.Segment), new Entry(message));
        }
    }

    public List<DamagedFile> Finish(Head head)
    {
        if (!IsEmpty)
        {
            var versions = new PixelRect(head.OldestVersion, 0, head.Version - head.OldestVersion + 1, 1);
            Trace(head.History, versions, HitVersions, TraceVersion);
        }

        return [.. files.Select(file =>
            new DamagedFile(log.Blobs.Describe(file.Key), file.Value.Message, file.Value.Versions, file.Value.Areas))];

        void HitVersions(PageRef page, PixelRect versions) => EntryOf(page).Hit(versions.X, versions.Right - 1, Everything(null));
    }

    public void Dispose()
    {
        bad.Dispose();
        soundTrees.Dispose();
    }

    private static DamagedArea Everything(PixelRect? bounds) =>
        new(bounds ?? default(PixelRect).Inflate(Limits.ExtentMax), Limits.LevelMax);

    private Entry EntryOf(PageRef page) => files[log.Pages.KeyOf(page.Segment)];

    private bool IsBad(PageRef page) => !page.IsEmpty && bad.TryGet(page, out _);

    private bool TraceVersion(IndexEntry version)
    {
        var page = version.Slot.Primary;
        if (IsBad(page))
        {
            EntryOf(page).Hit(version.X, version.X, Everything(null));
            return false;
        }

        var manifest = log.Pages.Read(page, Manifest.Read);
        var bounds = ImageState.Read(manifest.State).Shape.Bounds;
        if (IsBad(manifest.Properties))
        {
            EntryOf(manifest.Properties).Hit(version.X, version.X, default);
        }

        foreach (var (array, root) in manifest.Arrays)
        {
            var (pyramid, level) = PyramidShape.OfArray(array);
            bool isBrush = pyramid is not (0 or Coats.CoatTree.Number);
            Trace(root, default(PixelRect).Inflate(PixelRect.CoordinateMax), Hit, element =>
            {
                var hit = Array.FindAll([element.Slot.Primary, element.Slot.Secondary], IsBad);
                Array.ForEach(hit, page => Hit(page, new PixelRect(element.X, element.Y, 1, 1)));
                return hit.Length == 0;
            });

            // A brush's pages may have been painted anywhere. Levels above the top are worked out from the top.
            void Hit(PageRef page, PixelRect tiles)
            {
                int coarsest = manifest.Arrays.ContainsKey(array + 1) ? level : Limits.LevelMax;
                var area = isBrush ? Everything(bounds) : new(tiles.Coarser(-8 - level).Intersect(bounds), coarsest);
                EntryOf(page).Hit(version.X, version.X, Attachments.IsTable(array) ? default : area);
            }
        }

        return false;
    }

    /// <summary>
    /// Reports the bad index pages of a tree with the elements that they hide, and visits the rest. True if all is sound.
    /// </summary>
    private bool Trace(PageRef page, PixelRect elements, Action<PageRef, PixelRect> hit, Func<IndexEntry, bool> isSound)
    {
        job.Cancellation.ThrowIfCancellationRequested();
        if (IsBad(page))
        {
            hit(page, elements);
            return false;
        }

        if (page.IsEmpty || soundTrees.TryGet(page, out _))
        {
            return true;
        }

        var index = log.Pages.ReadIndex(page);
        bool sound = true;
        foreach (var entry in index.Entries)
        {
            var square = new PixelRect(entry.X, entry.Y, 1, 1).Coarser(-IndexPage.BitsPerDepth * index.Depth).Intersect(elements);
            sound &= square.IsEmpty || (index.Depth == 0 ? isSound(entry) : Trace(entry.Slot.Primary, square, hit, isSound));
        }

        return sound && soundTrees.TryAdd(page);
    }

    private sealed class Entry(string message)
    {
        public string Message => message;

        public List<VersionRange> Versions { get; } = [];

        public List<DamagedArea> Areas { get; } = [];

        /// <summary>Versions come in order.</summary>
        public void Hit(long first, long last, DamagedArea area)
        {
            if (Versions.Count > 0 && Versions[^1].Last >= first - 1)
            {
                Versions[^1] = Versions[^1] with { Last = last };
            }
            else
            {
                Versions.Add(new VersionRange(first, last));
            }

            if (area.Area.IsEmpty || Areas.Exists(known => Covers(known, area)))
            {
                return;
            }

            Areas.RemoveAll(known => Covers(area, known));
            if (Areas.Count == AreasMax)
            {
                var nearest = Areas.MinBy(known => known.Area.Union(area.Area).Area - known.Area.Area);
                Areas.Remove(nearest);
                area = new DamagedArea(nearest.Area.Union(area.Area), Math.Max(nearest.Level, area.Level));
            }

            Areas.Add(area);
        }

        private static bool Covers(DamagedArea outer, DamagedArea inner) =>
            outer.Level >= inner.Level && outer.Area.Contains(inner.Area);
    }
}
