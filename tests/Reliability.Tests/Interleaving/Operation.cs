namespace TileEngine.Reliability.Tests.Interleaving;

/// <summary>A piece of work under way, and the model's rule for what it may do to a store.</summary>
/// <param name="Name">For the trace.</param>
/// <param name="Target">The one store that it may change.</param>
internal sealed record Operation(string Name, Site Target)
{
    private readonly int firstTargetState = Target.States.Count - 1;
    private readonly int firstSourceState;

    /// <summary>The entry that it adds.</summary>
    public int? Entry { get; init; }

    public bool Deletes { get; init; }

    /// <summary>The store that it copies from.</summary>
    public Site? Source { get; init => (field, firstSourceState) = (value, value!.States.Count - 1); }

    /// <summary>The states that its store has had since it began.</summary>
    public IEnumerable<string> TargetStates => Target.States.Skip(firstTargetState);

    public IEnumerable<string> SourceStates => Source?.States.Skip(firstSourceState) ?? [];

    public static bool LeadsTo(string earlier, string later) => later.StartsWith(earlier, StringComparison.Ordinal);

    /// <summary>A copy takes a state that its source really had, and may only add to what the target holds.</summary>
    public bool MayChange(string before, string after) =>
        (Entry is not null && after == $"{before}{Entry} ") || (Deletes && after == "")
        || (SourceStates.Contains(after) && LeadsTo(before, after));
}
