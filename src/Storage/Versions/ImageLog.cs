using TileEngine.Storage.Blobs;
using TileEngine.Storage.Pages;

namespace TileEngine.Storage.Versions;

/// <summary>
/// The commits under one image name. Reading takes no lock and writes nothing. Thread-safe.
/// Heads are deleted oldest first, so while a head is there, the next one is either there or was never made. A deleted
/// head's name can be taken again by a writer that slept; so a head counts as there only if its content is the same.
/// </summary>
internal sealed class ImageLog
{
    private const int AttemptsMax = 100;
    private const int StepsMax = 4;
    private volatile Head lastSeen = Head.None;

    public ImageLog(IBlobStore blobs, string name, LruCache<PageRef, IndexPage> indexCache, TimeProvider clock, Random chance)
    {
        (Blobs, Name, Folder, Clock, Chance) = (blobs, name, ImageName.FolderIn(blobs, name), clock, chance);
        Pages = new PageReader(blobs, Folder, indexCache);
    }

    public IBlobStore Blobs { get; }

    public string Name { get; }

    public string Folder { get; }

    public PageReader Pages { get; }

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

    /// <summary>
    /// The newest head has a copy, made once the head is durable. It stands in for a head that is damaged or lost.
    /// </summary>
    public string CopyKey(long sequence) => $"{Folder}/{Head.NameOf(sequence, Head.CopyPrefix)}";

    /// <summary>The newest head. A damaged one is an error, never a reason to fall back on the one before.</summary>
    public Head Latest()
    {
        var known = lastSeen;
        for (int step = 0; known.Sequence > 0 && step < StepsMax; step++)
        {
            bool isNewest = !Blobs.Exists(HeadKey(known.NextSequence));
            if ((isNewest ? known : ReadIfSound(known.NextSequence)) is not { } next || !IsThere(known))
            {
                break;
            }

            known = next;
            if (isNewest)
            {
                return Remember(known);
            }
        }

        return LatestByListing();
    }

    /// <summary>
    /// A listing is no snapshot, and the head can change hands before it is read; so a second listing must agree.
    /// </summary>
    public Head LatestByListing()
    {
        long sequence = NewestListed();
        for (int attempt = 0; attempt < AttemptsMax; attempt++)
        {
            var head = sequence == 0 ? Head.None : ReadIfSound(sequence) ?? ReadIfSound(sequence, copy: true);
            long again = NewestListed();
            if (again == sequence && (head is not null || attempt > 1))
            {
                return Remember(head ?? ReadHead(sequence) ?? throw Blobs.Damaged(HeadKey(sequence), "the file is missing"));
            }

            sequence = again;
        }

        throw new TileEngineException(FailureKind.Conflict, $"image '{Name}' is changing too fast to be opened; try again");
    }

    /// <summary>
    /// The newest head, fit to build on: durable even if its writer died before flushing, and hiding no lost successor.
    /// </summary>
    public Head LatestDurable()
    {
        var head = Latest();
        if (head.Sequence > 0 && !Blobs.Exists(CopyKey(head.Sequence)))
        {
            head = LatestByListing();
            Blobs.Flush(Folder);
        }

        return head;
    }

    public bool IsThere(Head head) => head.Sequence > 0 && ReadIfSound(head.Sequence) == head;

    /// <summary>Null if there is no such file.</summary>
    public Head? ReadHead(long sequence, bool copy = false)
    {
        string key = copy ? CopyKey(sequence) : HeadKey(sequence);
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
        if (head.Epoch != lastSeen.Epoch)
        {
            Blobs.Release(Folder);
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

        var manifest = Pages.Read(page, Manifest.Read);
        return manifest.Version == version
            ? manifest
            : throw Blobs.Damaged(Pages.KeyOf(page.Segment), $"the manifest of version {version} is another's");
    }

    /// <summary>The manifests from the oldest up to a version, without those that are damaged.</summary>
    public IEnumerable<Manifest> SoundManifests(Head head, long last) => Pages.Elements(head.History)
        .TakeWhile(entry => entry.X <= last)
        .Select(entry => UnlessDamaged(() => ReadManifest(head, entry.X))).OfType<Manifest>();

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
                if (Latest() == head)
                {
                    throw;
                }
            }
        }
    }

    /// <summary>Deletes the heads before this durable one, oldest first, and their copies.</summary>
    public void DeleteHeadsBefore(Head head)
    {
        foreach (string prefix in (string[])[Head.CopyPrefix, Head.NamePrefix])
        {
            var keys = Blobs.ListKeys(Folder, prefix).Where(key => Head.SequenceOf(key, prefix) < head.Sequence);

            // A restore since then may have brought lower numbers back.
            foreach (string key in keys.Any() && Stands(head) ? keys.Order(StringComparer.Ordinal) : Enumerable.Empty<string>())
            {
                Blobs.Delete(key);
            }
        }
    }

    /// <summary>
    /// Deletes the heads before one that starts an epoch, and the segments begun before it, except those to keep.
    /// </summary>
    public void DeleteBefore(Head head, IReadOnlySet<SegmentId> keep)
    {
        DeleteHeadsBefore(head);
        var segments = Blobs.ListKeys(Folder, SegmentId.NamePrefix).Select(SegmentId.FromKey).OfType<SegmentId>();
        DeleteSegments(head, segments.Where(segment => segment.BaseSequence < head.Sequence && !keep.Contains(segment)));
    }

    /// <summary>
    /// Deletes segments that a head has no use for, while that head is there. A backup may bring such a segment back, but it
    /// removes the earlier heads before it counts on that; and whoever removes a head clears up in its place.
    /// </summary>
    public void DeleteSegments(Head head, IEnumerable<SegmentId> dead)
    {
        foreach (var segment in dead.TakeWhile(_ => Stands(head)))
        {
            Blobs.Delete(Pages.KeyOf(segment));
        }
    }

    /// <summary>A copy alone shows nothing, since a slow writer can make it after its head was removed.</summary>
    private bool Stands(Head head) => IsThere(head) || LatestByListing() == head;

    /// <summary>With no head at all, a segment that started from one shows that heads were lost.</summary>
    private long NewestListed()
    {
        var keys = Blobs.ListKeys(Folder, "");
        long newest = 0;
        foreach (string key in keys)
        {
            newest = Math.Max(newest, Head.SequenceOf(key) ?? Head.SequenceOf(key, Head.CopyPrefix) ?? 0);
        }

        return newest > 0 || keys.Count == 0 ? newest : keys.Max(key => SegmentId.FromKey(key)?.BaseSequence ?? 0);
    }
}
