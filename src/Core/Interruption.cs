namespace TileEngine;

/// <summary>
/// The cancellation of the work that a call to a store belongs to, so that a store that waits or retries can give up. It
/// passes to the threads that the work starts, since pages are read from too deep down to hand a token to.
/// </summary>
internal readonly struct Interruption : IDisposable
{
    private static readonly AsyncLocal<CancellationToken> Ambient = new();
    private readonly CancellationToken outer;

    /// <summary>Holds until it is disposed of.</summary>
    public Interruption(CancellationToken cancellation) => (outer, Ambient.Value) = (Ambient.Value, cancellation);

    public static CancellationToken Current => Ambient.Value;

    /// <summary>For work whose change may already count: it must go on, and report its true outcome.</summary>
    public static void Forgo() => Ambient.Value = default;

    public void Dispose() => Ambient.Value = outer;
}
