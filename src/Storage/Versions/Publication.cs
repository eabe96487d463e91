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
        if (!log.IsThere(previous) && log.LatestByListing() != previous)
        {
            return Outcome.Lost;
        }

        using var uninterrupted = new Interruption(CancellationToken.None);
        byte[] bytes = head.ToBytes();
        try
        {
            Outcome = Outcome.Unknown;
            Outcome = Judge(head, log.Blobs.TryPublish(log.HeadKey(head.Sequence), bytes));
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
            ReplaceCopy(head, bytes);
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
            log.Blobs.Delete(log.CopyKey(previous.Sequence));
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
        return (holder == head && log.IsThere(previous)) || log.LatestByListing() == head ? Outcome.Won : Outcome.Unknown;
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

    private void ReplaceCopy(Head head, byte[] bytes)
    {
        try
        {
            log.Blobs.Delete(log.CopyKey(previous.Sequence));
            log.Blobs.PublishLazily(log.CopyKey(head.Sequence), bytes);
        }
        catch (TileEngineException error) when (error.Kind == FailureKind.StorageUnavailable)
        {
            // The commit stands without its copy.
        }
    }
}
