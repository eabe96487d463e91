using TileEngine.Storage.Blobs;

namespace TileEngine.Storage.Versions;

internal enum Outcome
{
    /// <summary>The head is not in the image's history, and never will be.</summary>
    Lost,

    Won,

    /// <summary>The head may count. Nothing that it points to may be deleted, and nothing may be deleted on its word.</summary>
    Unknown,
}

/// <summary>One attempt to make a head the next commit. Every change, compaction and deletion goes through here.</summary>
/// <param name="log">The image.</param>
/// <param name="previous">The durable head to follow.</param>
/// <param name="turn">The writers' turn, which the caller holds.</param>
internal sealed class Publication(ImageLog log, Head previous, IDisposable turn)
{
    /// <summary>Also holds after an exception.</summary>
    public Outcome Outcome { get; private set; }

    /// <summary>The head's pages must be durable already.</summary>
    public Outcome Publish(Head head)
    {
        log.Blobs.RequireSafeCommits();
        if (!IsStillWanted() || Claim(head) != Outcome.Won)
        {
            return Outcome;
        }

        using var uninterrupted = new Interruption(CancellationToken.None);
        log.Copy.Write(head);
        log.Copy.Mend();
        return Outcome;
    }

    /// <summary>
    /// False if the head to follow has gone. This look mostly saves an unknown outcome, and promises nothing: a writer can
    /// sleep right after it.
    /// </summary>
    public bool IsStillWanted() => log.IsThere(previous) || log.LatestByListing() == previous;

    /// <summary>The commit itself. After a win, the caller writes the <see cref="HeadCopy"/>.</summary>
    public Outcome Claim(Head head)
    {
        using var uninterrupted = new Interruption(CancellationToken.None);
        try
        {
            Outcome = Outcome.Unknown;
            Outcome = Judge(head, log.Blobs.TryPublish(log.HeadKey(head.Sequence), head.ToBytes()));
        }
        catch (TileEngineException error) when (error.Kind == FailureKind.StorageUnavailable)
        {
            if (!SurelyFailed(head))
            {
                throw new TileEngineException(error.Kind, $"{error.Message}; the change may have been made all the same", error);
            }

            Outcome = Outcome.Lost;
            throw;
        }

        if (Outcome == Outcome.Won)
        {
            log.Remember(head);
        }

        return Outcome;
    }

    /// <summary>Replaces an unknown outcome by what the image's history shows.</summary>
    public void Settle(bool isInHistory) => Outcome = isInHistory ? Outcome.Won : Outcome.Lost;

    /// <summary>For a commit that frees space. On a full disk, older heads and the copy give up their blocks for it.</summary>
    public Outcome PublishEvenIfFull(Head head)
    {
        try
        {
            return Publish(head);
        }
        catch (TileEngineException error) when (error.Kind == FailureKind.StorageUnavailable && Outcome == Outcome.Lost)
        {
            if (!log.IsThere(previous))
            {
                throw;
            }

            log.DeleteHeadsBefore(previous);
            log.Blobs.Delete(log.Copy.Key);
            log.Blobs.Delete($"{log.Folder}/{Head.NameOf(previous.Sequence, Head.CopyPrefix)}");
            return Publish(head);
        }
    }

    private Outcome Judge(Head head, bool created)
    {
        // A request that is repeated after its answer was lost finds the name taken by its own first try.
        var holder = created ? head : log.ReadIfSound(head.Sequence);
        if (holder is not null && holder != head)
        {
            return Outcome.Lost;
        }

        // A writer that slept through a compaction finds its head's name free again, though later heads exist.
        return (holder == head && log.Counts(head, previous)) || log.LatestByListing() == head ? Outcome.Won : Outcome.Unknown;
    }

    /// <summary>A request to an object store can take effect long after it failed; a call to a local disk cannot.</summary>
    private bool SurelyFailed(Head head)
    {
        try
        {
            return turn is IExclusiveTurn && !log.Blobs.Exists(log.HeadKey(head.Sequence)) && log.Latest() == previous;
        }
        catch (TileEngineException)
        {
            return false;
        }
    }
}
