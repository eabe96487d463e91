using TileEngine.Storage.Blobs;
using TileEngine.Storage.Pages;

namespace TileEngine.Storage.Versions;

/// <summary>The last bytes of a commit's last segment: its manifest, its index pages and its coarsest levels.</summary>
internal sealed record SegmentEnd(int Offset, ReadOnlyMemory<byte> Bytes);

/// <summary>
/// The one file of an image that changes. It repeats the newest head, so it says where to start looking, and stands in for a
/// head that is damaged or lost. Only a durable head that counts is ever written to it. It may be behind, missing or damaged.
/// </summary>
internal sealed class HeadCopy(ImageLog log)
{
    public const string Name = Head.CopyPrefix + "newest";

    /// <summary>Enough for the levels that a small edit shares with the rest of a photograph.</summary>
    public const int EndBytesMax = 1 << 20;

    private const int MendingsMax = 3;

    public string Key => $"{log.Folder}/{Name}";

    private IBlobStore Blobs => log.Blobs;

    /// <summary>Null if there is no such file.</summary>
    /// <param name="withPages">Also takes the <see cref="SegmentEnd"/> into the cache, which saves a request.</param>
    public Head? Read(bool withPages = false)
    {
        int length = Head.LengthMax + (withPages && log.Pages.Cache is not null ? EndBytesMax : 0);
        byte[] buffer = Pool.Rent<byte>(length);
        try
        {
            int count = Blobs.Read(Key, 0, buffer.AsSpan(0, length));
            if (count < 0)
            {
                return null;
            }

            var reader = new ByteReader(buffer.AsSpan(0, count));
            var head = Head.Read(reader.Block(), Blobs.Describe(Key));
            if (length > Head.LengthMax && reader.Rest.Length > sizeof(ulong))
            {
                Keep(head, (int)(reader.Fixed() & int.MaxValue), reader.Rest);
            }

            return head;
        }
        catch (InvalidDataException error)
        {
            throw Blobs.Damaged(Key, error.Message, error);
        }
        finally
        {
            Pool.Return(buffer);
        }
    }

    /// <summary>Null if the file is missing or damaged, or lies on a bad sector.</summary>
    public Head? ReadIfSound(bool withPages = false)
    {
        try
        {
            return Read(withPages);
        }
        catch (TileEngineException error)
            when (error.Kind == FailureKind.Damaged || (error.Kind == FailureKind.StorageUnavailable && !Blobs.IsRemote))
        {
            return null;
        }
    }

    /// <summary>Reads what goes with a head into a remote store's copy. Until the segment is uploaded, that is free.</summary>
    public SegmentEnd? EndOf(Head head)
    {
        if (!Blobs.IsRemote || head.History is not { IsEmpty: false } root)
        {
            return null;
        }

        // The receipts follow the history.
        long end = (long)root.Offset + root.Length + SegmentCache.BlockBytes;
        int start = (int)(Math.Max(0, end - EndBytesMax + SegmentCache.BlockBytes - 1) & -SegmentCache.BlockBytes);
        byte[] bytes = GC.AllocateUninitializedArray<byte>((int)(end - start));
        int count = Blobs.Read(log.Pages.KeyOf(root.Segment), start, bytes);
        return new SegmentEnd(start, bytes.AsMemory(0, Math.Max(0, count)));
    }

    /// <summary>For a durable head that counts. The commit stands if this fails.</summary>
    public void Write(Head head, SegmentEnd? end = null)
    {
        if (!Try(() => Replace(head, end)) && !Blobs.IsRemote)
        {
            // On a full disk the old copy must give up its block first.
            Try(() =>
            {
                if (log.IsNewest(head))
                {
                    Blobs.Delete(Key);
                    Replace(head, end);
                }
            });
        }
    }

    /// <summary>Brings the copy up to date. A slow writer calls this, since it may have replaced its successor's.</summary>
    public void Mend() => Try(() =>
    {
        for (int attempt = 0; attempt < MendingsMax; attempt++)
        {
            var head = log.Latest();
            if (head.Sequence <= (ReadIfSound()?.Sequence ?? 0))
            {
                return;
            }

            Blobs.Flush(log.Folder);
            Replace(head, null);
        }
    });

    /// <summary>
    /// In a folder, sees to it that the copy never again names a head before this one. A power cut may undo any of those
    /// heads' deletions, and one that came back without its successor would pass for the newest.
    /// </summary>
    public void RaiseTo(Head head)
    {
        foreach (string draft in Blobs.ListKeys(log.Folder, FolderBlobStore.DraftPrefix + Name))
        {
            Blobs.Delete(draft);
        }

        if (Blobs.Exists(Key) && !(ReadIfSound()?.Sequence >= head.Sequence))
        {
            Blobs.Delete(Key);
            Mend();
        }

        Blobs.Flush(log.Folder);
    }

    private static bool Try(Action write)
    {
        try
        {
            write();
            return true;
        }
        catch (TileEngineException error)
            when (error.Kind is FailureKind.StorageUnavailable or FailureKind.Damaged or FailureKind.Conflict)
        {
            return false;
        }
    }

    private void Keep(Head head, int offset, ReadOnlySpan<byte> end) =>
        log.Pages.Cache?.Keep(log.Pages.KeyOf(head.History.Segment), offset, end);

    private void Replace(Head head, SegmentEnd? end)
    {
        using var content = new ByteWriter();
        content.Block(head.ToBytes());
        end ??= EndOf(head);
        if (end is not null)
        {
            Keep(head, end.Offset, end.Bytes.Span);
            content.Fixed((ulong)end.Offset);
            content.Raw(end.Bytes.Span);
        }

        using var writer = Blobs.Replace(Key);
        writer.Append(content.Written);

        // The draft exists before this look, so whoever goes on to delete the head finds the draft: see RaiseTo.
        if (Blobs.IsRemote || log.IsNewest(head))
        {
            writer.CompleteLazily();
        }
    }
}
