using System.Collections.Concurrent;
using TileEngine.Storage.Blobs;
using TileEngine.Storage.Pages;
using TileEngine.Storage.Upkeep;

namespace TileEngine.Canvas.Writing;

/// <summary>
/// Holds the pages of a series of edits in a scratch file. Each edit replaces many pages of the one before, and only those that
/// are left at the end go to the store.
/// </summary>
internal sealed class StagedPages : IDisposable
{
    private readonly ScratchFile file;
    private readonly PageReader stored;

    public StagedPages(PageReader stored, string? scratchFolder)
    {
        (this.stored, file) = (stored, new ScratchFile(scratchFolder));
        var blobs = new ScratchBlobs(stored.Blobs, file);
        (Pages, Segments) = (stored.Through(blobs), new SegmentWriter(blobs, stored.Folder, baseSequence: 0));
    }

    /// <summary>Reads these pages and the store's.</summary>
    public PageReader Pages { get; }

    public SegmentWriter Segments { get; }

    /// <summary>Copies the staged pages that some arrays still use, and returns the store's reader and the new roots.</summary>
    public (PageReader Pages, Dictionary<int, PageRef> Arrays) Keep(
        IReadOnlyDictionary<int, PageRef> arrays, SegmentWriter target, JobContext job)
    {
        using var mover = new PageMover(Pages, Segments.Segments, target, job) { AreNewest = true };
        return (stored, mover.MoveArrays(arrays));
    }

    public void Dispose()
    {
        Segments.Dispose();
        file.Dispose();
    }

    /// <summary>Segments are written one after another, so each is one run of the file.</summary>
    private sealed class ScratchBlobs(IBlobStore inner, ScratchFile file) : BlobStoreWrapper(inner)
    {
        private readonly ConcurrentDictionary<string, long> starts = [];

        public override IBlobWriter Create(string key)
        {
            starts[key] = file.Reserve(0);
            return new Appender(file);
        }

        public override int Read(string key, long offset, Span<byte> buffer)
        {
            if (!starts.TryGetValue(key, out long start))
            {
                return base.Read(key, offset, buffer);
            }

            file.Read(start + offset, buffer);
            return buffer.Length;
        }
    }

    private sealed class Appender(ScratchFile file) : IBlobWriter
    {
        public void Append(ReadOnlySpan<byte> bytes) => file.Append(bytes);

        public void Complete()
        {
        }

        public void Dispose()
        {
        }
    }
}
