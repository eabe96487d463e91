namespace TileEngine.Storage.Versions;

internal enum CommitOutcome
{
    /// <summary>Another writer came first. Nothing was changed, and the change may be tried again on the newer version.</summary>
    Overtaken,

    Committed,

    /// <summary>An earlier try of the same request was committed, or there was nothing to do. Nothing was changed.</summary>
    DoneBefore,
}

/// <summary>How one attempt at a change ended.</summary>
/// <param name="Outcome">What happened.</param>
/// <param name="Head">A head that has the change.</param>
/// <param name="Manifest">The version that has it; null after a deletion.</param>
internal sealed record CommitResult(CommitOutcome Outcome, Head Head, Manifest? Manifest = null)
{
    public static CommitResult Overtaken { get; } = new(CommitOutcome.Overtaken, Head.None);
}
