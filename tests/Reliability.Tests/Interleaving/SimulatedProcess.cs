using TileEngine.Storage.Blobs;
using TileEngine.Storage.Versions;

namespace TileEngine.Reliability.Tests.Interleaving;

/// <summary>A safeguard to do without, to show that the simulation would notice.</summary>
public enum Sabotage
{
    None,

    /// <summary>A backup that loses takes its copies for its own, as if it had held a lock.</summary>
    LoserDeletesCopies,

    /// <summary>A backup sees no trace of the versions that its source has dropped, nor of its copy's earlier heads.</summary>
    NoLineage,

    /// <summary>The server knows a version by its numbers alone.</summary>
    CacheByNumbers,
}

/// <summary>A process with its own caches, from its start until it ends or is killed.</summary>
internal sealed class SimulatedProcess(World world) : IDisposable
{
    private readonly Dictionary<Site, ImageStore> stores = [];

    public bool IsKilled { get; private set; }

    /// <summary>What the process is doing, which says what it may change.</summary>
    public Operation Operation { get; set; } = null!;

    public ImageStore Open(Site site) => stores.TryGetValue(site, out var store)
        ? store
        : stores[site] = new ImageStore(new Connection(site, this), Site.Memory, clock: world.Clock, chance: world.Ids);

    public void RequireAlive()
    {
        if (IsKilled || world.Scheduler.HasFailed)
        {
            throw new KilledException();
        }
    }

    public void Pause(bool isDelicate = false)
    {
        RequireAlive();
        world.Scheduler.Pause(isDelicate ? 0.25 : 0.01);
        IsKilled = world.Random.NextDouble() < world.KillChance * (isDelicate ? 20 : 1);
        RequireAlive();
    }

    public void Note(string call, ReadOnlySpan<byte> bytes) => world.Note(call, bytes);

    public void WaitUntil(Func<bool> condition) => world.Scheduler.WaitUntil(condition);

    public void Changed(Site site) => world.Scheduler.Check(() => world.Judge(site, Operation));

    public IDisposable Filter(IDisposable turn) =>
        world.Sabotage == Sabotage.LoserDeletesCopies && Operation.Source is not null ? new FalseLock(turn) : turn;

    /// <summary>May change a head that has been read. Returns its length, or -1 to hide it.</summary>
    public int Filter(Site site, Span<byte> buffer, int length, bool isCopy)
    {
        if (world.Sabotage != Sabotage.NoLineage || Operation.Source is null)
        {
            return length;
        }

        if (isCopy)
        {
            return -1;
        }

        var head = Head.Read(buffer[..length], site.Name);
        if (site != Operation.Source)
        {
            using var now = new ImageStore(site.Connect(), Site.Memory);
            return head.Version < now.Versions.Log(Tally.Name).Latest().Version ? -1 : length;
        }

        byte[] bytes = (head with { DroppedMarks = default }).ToBytes();
        bytes.CopyTo(buffer);
        return bytes.Length;
    }

    public void Dispose()
    {
        foreach (var store in stores.Values)
        {
            store.Dispose();
        }
    }

    private sealed class FalseLock(IDisposable turn) : IExclusiveTurn
    {
        public void Dispose() => turn.Dispose();
    }
}
