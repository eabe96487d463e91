using TileEngine.Storage.Blobs;
using TileEngine.Storage.Pages;

namespace TileEngine.Storage.Versions;

/// <summary>The commits under one image name. Reading takes no lock and writes nothing. Thread-safe.</summary>
internal sealed class ImageLog
{
    private const int AttemptsMax = 100;
    private volatile Head lastSeen = Head.None;

    public ImageLog(IBlobStore blobs, string name, LruCache<PageRef, IndexPage> indexCache)
    {
        (Blobs, Name, Folder) = (blobs, name, ImageName.Folder(name));
        Pages = new PageReader(blobs, Folder, indexCache);
    }

    public IBlobStore Blobs { get; }

    public string Name { get; }

    public string Folder { get; }

    public PageReader Pages { get; }

    public string HeadKey(long sequence) => $"{Folder}/{Head.NameOf(sequence)}";

    /// <summary>The newest head. A damaged one is an error, never a reason to fall back on the one before.</summary>
    public Head Latest()
    {
        var known = lastSeen;

        // Heads are deleted oldest first: if the next is missing while this one is still there, the next was never made.
        if (known.Sequence > 0 && !Blobs.Exists(HeadKey(known.Sequence + 1)) && Blobs.Exists(HeadKey(known.Sequence)))
        {
            return known;
        }

        for (int attempt = 0; attempt < AttemptsMax; attempt++)
        {
            long sequence = Blobs.List(Folder, Head.NamePrefix).Select(blob => Head.SequenceOf(blob.Key) ?? 0).DefaultIfEmpty().Max();

            // A listing can miss both the head that a compaction adds and the ones it removes, so an empty one is repeated.
            if ((sequence > 0 ? ReadHead(sequence) : attempt > 0 ? Head.None : null) is { } head)
            {
                if (head.Epoch != known.Epoch)
                {
                    Blobs.Release(Folder);
                }

                return lastSeen = head;
            }
        }

        throw new TileEngineException(FailureKind.Conflict, $"image '{Name}' is being compacted too often to be read");
    }

    /// <summary>Null if there is no such head.</summary>
    public Head? ReadHead(long sequence)
    {
        string key = HeadKey(sequence);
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

    public Manifest ReadManifest(Head head, long version)
    {
        RequireImage(head);
        if (version < head.OldestVersion || version > head.Version)
        {
            throw new TileEngineException(
                FailureKind.NotFound, $"image '{Name}' has no version {version}; it has {head.OldestVersion} to {head.Version}");
        }

        var page = Pages.Find(head.History, version, 0).Primary;
        return page.IsEmpty ? throw Blobs.Damaged(HeadKey(head.Sequence), $"its history lacks version {version}") : Pages.Read(page, Manifest.Read);
    }

    public void RequireImage(Head head)
    {
        if (!head.HasImage)
        {
            throw new TileEngineException(FailureKind.NotFound, $"there is no image '{Name}' in {Blobs.Describe("")}");
        }
    }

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
                if (Latest().Epoch == head.Epoch)
                {
                    throw;
                }
            }
        }
    }

    /// <summary>Deletes the heads before this one, oldest first, and the segments begun before it, except those to keep.</summary>
    public void DeleteBefore(Head head, IReadOnlySet<SegmentId> keep)
    {
        var blobs = Blobs.List(Folder, "");
        foreach (var blob in blobs.Where(blob => Head.SequenceOf(blob.Key) < head.Sequence).OrderBy(blob => Head.SequenceOf(blob.Key)))
        {
            Blobs.Delete(blob.Key);
        }

        foreach (var blob in blobs)
        {
            if (SegmentId.FromKey(blob.Key) is { } segment && segment.BaseSequence < head.Sequence && !keep.Contains(segment))
            {
                Blobs.Delete(blob.Key);
            }
        }
    }
}
