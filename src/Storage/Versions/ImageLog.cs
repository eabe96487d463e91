using TileEngine.Storage.Blobs;
using TileEngine.Storage.Pages;

namespace TileEngine.Storage.Versions;

/// <summary>The commits under one image name. Reading takes no lock and writes nothing. Thread-safe.</summary>
internal sealed class ImageLog
{
    private const int AttemptsMax = 100;
    private readonly HeadSearch search;
    private volatile Head lastSeen = Head.None;

    public ImageLog(VersionStore store, string name)
    {
        (Blobs, Name, Clock, Chance) = (store.Blobs, name, store.Clock, store.Chance);
        Folder = ImageName.FolderIn(Blobs, name);
        Pages = store.PagesIn(Folder);
        (search, Copy, Begun) = (new HeadSearch(this), new HeadCopy(this), new BegunSegments(this));
    }

    public IBlobStore Blobs { get; }

    public string Name { get; }

    public string Folder { get; }

    public PageReader Pages { get; }

    public HeadCopy Copy { get; }

    public BegunSegments Begun { get; }

    /// <summary>The source of every id and nonce that is stored. Like the clock, a simulation brings its own.</summary>
    public Random Chance { get; }

    public TimeProvider Clock { get; }

    /// <summary>Null if what it reads is damaged.</summary>
    public static T? UnlessDamaged<T>(Func<T?> read) where T : class
    {
        try
        {
            return read();
        }
        catch (TileEngineException error) when (error.Kind == FailureKind.Damaged)
        {
            return null;
        }
    }

    public string HeadKey(long sequence) => $"{Folder}/{Head.NameOf(sequence)}";

    /// <summary>For the pages of a change that starts from the head with this number.</summary>
    public SegmentWriter NewSegments(long baseSequence) => new(Blobs, Folder, baseSequence, Chance) { Beginning = Begun.Note };

    /// <summary>The newest head. A damaged one is an error, never a reason to fall back on the one before.</summary>
    public Head Latest()
    {
        var known = lastSeen;
        bool isUnchanged = !Blobs.IsRemote && known.Sequence > 0 && IsNewest(known);
        return isUnchanged ? known : Remember(search.Find(known, wantsPages: false).Newest);
    }

    /// <summary>The newest head, from its own file wherever that can be read.</summary>
    public Head LatestByListing() => Remember(search.ByListing(lastSeen.Sequence));

    /// <summary>
    /// The newest head, fit to build on: durable even if its writer died before flushing, and hiding no lost successor.
    /// </summary>
    /// <param name="mendsCopy">For a change: beside its segments, a damaged copy would look like that of a lost head.</param>
    public Head LatestDurable(bool mendsCopy = false)
    {
        var (head, copy) = search.Find(lastSeen, wantsPages: true);
        if (head.Sequence > 0 && copy != head)
        {
            // Format 1's copies show only in a listing.
            head = copy is null ? search.ByListing(0) : head;
            Blobs.Flush(Folder);
        }

        Remember(head);
        if (mendsCopy && head.Sequence > 0 && copy is null && Blobs.Exists(Copy.Key))
        {
            Copy.Mend();
        }

        return head;
    }

    /// <summary>A deleted head's name can be taken again, so a head counts as there only if its content is the same.</summary>
    public bool IsThere(Head head) => head.Sequence > 0 && ReadIfSound(head.Sequence) == head;

    /// <inheritdoc cref="HeadSearch.IsNewest"/>
    public bool IsNewest(Head head) => search.IsNewest(head);

    /// <inheritdoc cref="HeadSearch.Counts"/>
    public bool Counts(Head head, Head previous) => search.Counts(head, previous);

    /// <summary>Whether a failure to read through a head may be because it is no longer the newest.</summary>
    public bool HasMovedOn(Head head) => (Blobs.IsRemote ? LatestByListing() : Latest()) != head;

    /// <summary>Null if there is no such file.</summary>
    /// <param name="sequence">The commit.</param>
    /// <param name="copy">Reads the numbered copy that format 1 made in place of a <see cref="HeadCopy"/>.</param>
    public Head? ReadHead(long sequence, bool copy = false)
    {
        string key = copy ? $"{Folder}/{Head.NameOf(sequence, Head.CopyPrefix)}" : HeadKey(sequence);
        Span<byte> bytes = stackalloc byte[Head.LengthMax];
        int length = Blobs.Read(key, 0, bytes);
        try
        {
            var head = length < 0 ? null : Head.Read(bytes[..length], Blobs.Describe(key));
            ByteReader.Require(head is null || head.Sequence == sequence, "it holds another commit");
            return head;
        }
        catch (InvalidDataException error)
        {
            throw Blobs.Damaged(key, error.Message, error);
        }
    }

    /// <summary>Null if the file is missing or damaged.</summary>
    public Head? ReadIfSound(long sequence, bool copy = false) => UnlessDamaged(() => ReadHead(sequence, copy));

    /// <summary>Saves the next <see cref="Latest"/> a search.</summary>
    public Head Remember(Head head)
    {
        if (lastSeen.Sequence > 0 && head.Epoch != lastSeen.Epoch)
        {
            Blobs.Release(Folder);
            Pages.Cache?.Forget(Folder + "/");
        }

        return lastSeen = head;
    }

    public Manifest ReadManifest(Head head, long version)
    {
        RequireImage(head);
        if (version < head.OldestVersion || version > head.Version)
        {
            throw new TileEngineException(
                FailureKind.NotFound, $"image '{Name}' has no version {version}; it has {head.OldestVersion} to {head.Version}");
        }

        if (Pages.Find(head.History, version, 0).Primary is not { IsEmpty: false } page)
        {
            throw Blobs.Damaged(HeadKey(head.Sequence), $"its history lacks version {version}");
        }

        return ReadManifest(page, version);
    }

    /// <summary>
    /// For one version of a long history, whose tree is deep. Since the last compaction, versions and heads go in step, and
    /// each head points to the manifest that it started from. That is true even of a stray.
    /// </summary>
    public Manifest SeekManifest(Head head, long version)
    {
        bool isFar = version >= head.OldestVersion && version < head.Version
            && head.Version - head.OldestVersion >= IndexPage.EntriesMax;
        return isFar && ReadIfSound(head.Sequence - head.Version + version + 1) is { EarlierManifest.IsEmpty: false } next
            && (next.ImageId, next.Epoch, next.CopyMark, next.Version) == (head.ImageId, head.Epoch, head.CopyMark, version + 1)
                ? ReadManifest(next.EarlierManifest, version)
                : ReadManifest(head, version);
    }

    /// <summary>Passes versions on, and in a remote store fetches their manifests ahead, several at once.</summary>
    /// <param name="head">Has the versions.</param>
    /// <param name="versions">In the order of their use.</param>
    /// <param name="reach">How much of each version's pages is wanted too.</param>
    public IEnumerable<long> FetchingAhead(Head head, IEnumerable<long> versions, int reach = 2 * SegmentCache.BlockBytes)
    {
        int count = (int)Math.Clamp((Pages.Cache?.AheadBytesMax ?? 0) / (reach + (2 * SegmentCache.BlockBytes)), 1, 64);
        foreach (long[] batch in versions.Chunk(count))
        {
            Pages.FetchAhead(batch.Select(version => Pages.Find(head.History, version, 0, depth: 1).Primary).Distinct(), reach);
            Pages.FetchAhead(batch.Select(version => Pages.Find(head.History, version, 0).Primary), reach);
            foreach (long version in batch)
            {
                yield return version;
            }
        }
    }

    /// <summary>The manifests from the oldest up to a version, without those that are damaged.</summary>
    public IEnumerable<Manifest> SoundManifests(Head head, long last) =>
        FetchingAhead(head, Pages.Elements(head.History).Select(entry => entry.X).TakeWhile(version => version <= last), reach: 0)
            .Select(version => UnlessDamaged(() => ReadManifest(head, version))).OfType<Manifest>();

    /// <summary>Where a version's pages are now, if a compaction or a restore has moved them; else null.</summary>
    public (Head Head, Manifest Manifest)? Relocate(Head knownHead, Manifest known) => ReadLatest<(Head, Manifest)?>(head =>
    {
        if (head == knownHead)
        {
            return null;
        }

        if (head.ImageId != knownHead.ImageId)
        {
            throw new TileEngineException(FailureKind.NotFound, $"image '{Name}' was deleted while it was being read");
        }

        var now = ReadManifest(head, known.Version);
        if (now.Id != known.Id)
        {
            throw new TileEngineException(FailureKind.NotFound, $"image '{Name}' was restored while it was being read");
        }

        return now.Properties == known.Properties && !now.Arrays.Except(known.Arrays).Any() ? null : (head, now);
    });

    public void RequireImage(Head head)
    {
        if (!head.HasImage)
        {
            throw NoImage();
        }
    }

    public TileEngineException NoImage() => new(FailureKind.NotFound, $"there is no image '{Name}' in {Blobs.Describe("")}");

    /// <summary>Reads from the newest head, and again if a compaction or a deletion took its pages away meanwhile.</summary>
    public T ReadLatest<T>(Func<Head, T> read)
    {
        for (int attempt = 1; ; attempt++)
        {
            var head = Latest();
            try
            {
                return read(head);
            }
            catch (TileEngineException error) when (error.Kind == FailureKind.Damaged && attempt < AttemptsMax)
            {
                if (!HasMovedOn(head))
                {
                    throw;
                }
            }
        }
    }

    /// <summary>Deletes the heads before this durable one, in a folder oldest first, and format 1's copies of them.</summary>
    public void DeleteHeadsBefore(Head head)
    {
        List<string> keys = [.. Earlier(Head.CopyPrefix), .. Earlier(Head.NamePrefix)];

        // A restore since then may have brought lower numbers back.
        if (keys.Count > 0 && Stands(head))
        {
            if (!Blobs.IsRemote)
            {
                Copy.RaiseTo(head);
            }

            Blobs.DeleteAll(keys);
        }

        IEnumerable<string> Earlier(string prefix) => Blobs.ListKeys(Folder, prefix)
            .Where(key => Head.SequenceOf(key, prefix) < head.Sequence).Order(StringComparer.Ordinal);
    }

    /// <summary>
    /// Deletes the heads before one that starts an epoch, and the segments begun before it, except those to keep.
    /// </summary>
    public void DeleteBefore(Head head, IReadOnlySet<SegmentId> keep)
    {
        DeleteHeadsBefore(head);
        var segments = Blobs.ListKeys(Folder, SegmentId.NamePrefix).Select(SegmentId.FromKey).OfType<SegmentId>();
        DeleteSegments(head, segments.Where(segment => segment.BaseSequence < head.Sequence && !keep.Contains(segment)));
        Begun.Forget(segment => segment.BaseSequence < head.Sequence);
    }

    /// <summary>
    /// Deletes segments that a head has no use for, while that head is there. A backup may bring such a segment back, but it
    /// removes the earlier heads before it counts on that; and whoever removes a head clears up in its place.
    /// </summary>
    public void DeleteSegments(Head head, IEnumerable<SegmentId> dead) =>
        Blobs.DeleteAll(dead.Select(Pages.KeyOf), mayGoOn: () => Stands(head));

    /// <summary>A copy alone shows nothing, since a slow writer can make it after its head was removed.</summary>
    private bool Stands(Head head) => IsThere(head) || LatestByListing() == head;

    private Manifest ReadManifest(PageRef page, long version)
    {
        var manifest = Pages.Read(page, Manifest.Read);
        return manifest.Version == version
            ? manifest
            : throw Blobs.Damaged(Pages.KeyOf(page.Segment), $"the manifest of version {version} is another's");
    }
}
