namespace TileEngine;

/// <summary>
/// A cache entry in pooled memory, which goes back once the cache and every reader have disposed of it. Entries that come and go
/// by the thousand a second would otherwise keep the collector copying. Thread-safe.
/// </summary>
internal abstract class Lent : IDisposable
{
    private int holders = 1;

    /// <summary>Adds a holder, unless the memory has gone.</summary>
    public bool TryHold()
    {
        for (int seen; (seen = Volatile.Read(ref holders)) > 0;)
        {
            if (Interlocked.CompareExchange(ref holders, seen + 1, seen) == seen)
            {
                return true;
            }
        }

        return false;
    }

    public void Dispose()
    {
        if (Interlocked.Decrement(ref holders) == 0)
        {
            GiveBack();
        }
    }

    protected abstract void GiveBack();
}
