using TileEngine.Storage.Blobs;
using TileEngine.Storage.Pages;

namespace TileEngine.Storage.Versions;

/// <summary>
/// Finds a head that was the newest at some moment of the search, starting from the <see cref="HeadCopy"/>, so that a long
/// history costs nothing. A deleted head's name can be taken again by a writer that slept; such a stray never has the highest
/// number, and is no head's parent.
/// A folder's heads are deleted oldest first, so while one is there, the next is either there or was never made. A remote
/// store's are deleted in batches, but it can list the names after any name.
/// </summary>
internal sealed class HeadSearch(ImageLog log)
{
    private const int AttemptsMax = 100;
    private const int StepsMax = 16;

    /// <summary>A copy that was found to differ from the head of its number.</summary>
    private volatile Head? falseCopy;

    private IBlobStore Blobs => log.Blobs;

    /// <summary>The newest head, and the copy that was seen on the way, if any.</summary>
    /// <param name="known">The newest that this process has seen.</param>
    /// <param name="wantsPages">Whether the newest version's pages will surely be read.</param>
    public (Head Newest, Head? Copy) Find(Head known, bool wantsPages)
    {
        if (!Blobs.IsRemote)
        {
            var copy = log.Copy.ReadIfSound();
            return (Follow(copy ?? known) ?? ByListing(0), copy);
        }

        // The listing comes first if it can, to tell whether there are new pages to fetch with the copy.
        long listed = known.Sequence > 0 ? NewestFrom(known.Sequence, StepsMax) : 0;
        var hint = log.Copy.ReadIfSound(withPages: known.Sequence > 0 ? listed != known.Sequence : wantsPages);
        long from = (hint ?? known).Sequence;
        listed = listed == 0 && from > 0 ? NewestFrom(from) : listed;
        bool isNewest = listed > 0 && hint is { HasImage: true } && hint.Sequence >= listed && hint != falseCopy;
        return (isNewest ? hint! : ByListing(from, listed), hint);
    }

    /// <summary>Whether a head that once counted is there, and has no successor.</summary>
    public bool IsNewest(Head head) => Blobs.IsRemote
        ? log.IsThere(head) && NewestFrom(head.Sequence, StepsMax) == head.Sequence
        : !Blobs.Exists(log.HeadKey(head.NextSequence)) && log.IsThere(head);

    /// <summary>Whether a head that has been seen under its name is no stray. False if that cannot be told.</summary>
    public bool Counts(Head head, Head previous) =>
        (Blobs.IsRemote ? NewestFrom(head.Sequence, StepsMax) == head.Sequence : log.IsThere(previous)) || HasChild(head);

    /// <summary>
    /// Takes nothing from the copy but a lost head. The head can change hands between the listing and the read, so a second
    /// listing must agree, or else its successor vouches for it.
    /// </summary>
    /// <param name="from">A number from which a remote store's listing may start.</param>
    /// <param name="listed">What a listing has just shown, or 0.</param>
    public Head ByListing(long from, long listed = 0)
    {
        long sequence = listed > 0 ? listed : NewestListed(from);
        for (int attempt = 0; attempt < AttemptsMax; attempt++)
        {
            var copy = log.Copy.ReadIfSound();
            sequence = Math.Max(sequence, copy?.Sequence ?? 0);
            var head = sequence == 0 ? Head.None : log.ReadIfSound(sequence);
            var found = head ?? (copy?.Sequence == sequence ? copy : log.ReadIfSound(sequence, copy: true));
            long again = Math.Max(NewestListed(sequence), copy?.Sequence ?? 0);
            bool isDoubtful = found is null || (copy is null && again == sequence && MayHideLostHead(found));
            if (again == sequence && (!isDoubtful || attempt > 1))
            {
                falseCopy = copy?.Sequence == sequence && copy != found ? copy : null;
                return isDoubtful ? throw Refusal(sequence, found) : found!;
            }

            if (again > sequence && head is { Sequence: > 0 } && HasChild(head))
            {
                return head;
            }

            sequence = again;
        }

        throw new TileEngineException(FailureKind.Conflict, $"image '{log.Name}' is changing too fast to be opened; try again");
    }

    private TileEngineException Refusal(long sequence, Head? found)
    {
        if (found is not null)
        {
            string problem = $"it cannot show that commit {found.NextSequence} was never made; if it was not, delete this file";
            return Blobs.Damaged(log.Copy.Key, problem);
        }

        // This says what is wrong with a file that is there.
        _ = log.ReadHead(sequence);
        return Blobs.Damaged(log.HeadKey(sequence), "the file is missing");
    }

    /// <summary>A damaged copy may be of a later head that is lost, if there are pages for one.</summary>
    private bool MayHideLostHead(Head head) =>
        head.Sequence > 0 && Blobs.Exists(log.Copy.Key)
        && Segments(Blobs.ListKeys(log.Folder, SegmentId.PrefixFor(head.Sequence)))
            .Except(Blobs.IsRemote ? [] : log.Begun.From(head.Sequence)).Any(segment => !segment.IsCompaction)
        && log.Copy.ReadIfSound() is null;

    private static IEnumerable<SegmentId> Segments(IEnumerable<string> keys) =>
        keys.Select(SegmentId.FromKey).OfType<SegmentId>();

    private bool HasChild(Head head) => log.ReadIfSound(head.NextSequence)?.Parent == head.Nonce;

    /// <summary>Null if the heads of a folder do not soon lead to the newest.</summary>
    private Head? Follow(Head known)
    {
        for (int step = 0; known.Sequence > 0 && step < StepsMax; step++)
        {
            bool isNewest = !Blobs.Exists(log.HeadKey(known.NextSequence));
            if ((isNewest ? known : log.ReadIfSound(known.NextSequence)) is not { } next || !log.IsThere(known))
            {
                break;
            }

            known = next;
            if (isNewest)
            {
                return known;
            }
        }

        return null;
    }

    /// <summary>The highest number of a remote store's heads from one on. 0 if there are none, or too many.</summary>
    private long NewestFrom(long sequence, int countMax = int.MaxValue)
    {
        var keys = Blobs.ListKeysAfter(log.Folder, Head.NamePrefix, Head.NameOf(sequence - 1), countMax);
        return keys.Count < countMax ? keys.Max(key => Head.SequenceOf(key)) ?? 0 : 0;
    }

    /// <summary>With no head at all, a segment that started from one shows that heads were lost.</summary>
    private long NewestListed(long from)
    {
        if (Blobs.IsRemote && from > 0 && NewestFrom(from) is > 0 and var found)
        {
            return found;
        }

        var keys = Blobs.ListKeys(log.Folder, "");
        return keys.Max(key => Head.SequenceOf(key) ?? Head.SequenceOf(key, Head.CopyPrefix))
            ?? Segments(keys).Max(segment => (long?)segment.BaseSequence) ?? 0;
    }
}
