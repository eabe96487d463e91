using TileEngine.Storage.Blobs;
using TileEngine.Storage.Pages;

namespace TileEngine.Storage.Versions;

/// <summary>
/// Finds the segments of recent changes without listing all the others. A remote store can list from any name. A folder cannot,
/// so there a writer leaves an empty note for each segment, in a subfolder. Without its note, a left-over waits for a compaction.
/// </summary>
internal sealed class BegunSegments(ImageLog log)
{
    private IBlobStore Blobs => log.Blobs;

    private string Notes => $"{log.Folder}/{FolderBlobStore.NotesFolder}";

    /// <summary>Call before the segment is made.</summary>
    public void Note(SegmentId segment)
    {
        try
        {
            using var note = Blobs.IsRemote ? null : Blobs.Create(NoteOf(segment));
        }
        catch (TileEngineException error) when (error.Kind == FailureKind.StorageUnavailable)
        {
            // Another writer may have removed the empty subfolder just now.
        }
    }

    /// <summary>The segments whose writers started from this head or a later one.</summary>
    public List<SegmentId> From(long sequence)
    {
        var keys = Blobs.IsRemote
            ? Blobs.ListKeysAfter(log.Folder, SegmentId.NamePrefix, SegmentId.PrefixFor(sequence))
            : Blobs.ListKeys(Notes, "");
        return [.. keys.Select(SegmentId.FromKey).OfType<SegmentId>().Where(segment => segment.BaseSequence >= sequence)];
    }

    /// <summary>Removes the notes of some segments.</summary>
    public void Forget(Func<SegmentId, bool> matches)
    {
        try
        {
            (Blobs.IsRemote ? [] : From(0)).Where(matches).ToList().ForEach(segment => Blobs.Delete(NoteOf(segment)));
        }
        catch (TileEngineException error) when (error.Kind == FailureKind.StorageUnavailable)
        {
            // The next commit removes them.
        }
    }

    private string NoteOf(SegmentId segment) => $"{Notes}/{segment.Name}";
}
