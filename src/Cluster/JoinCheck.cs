using TileEngine.Cluster.Tasks;

namespace TileEngine.Cluster;

/// <summary>Keeps a node out of a cluster that does not see what it writes, as when it was given a copy of the store.</summary>
internal sealed class JoinCheck(IGrainFactory grains, Members members, StoreMarkers markers)
{
    private static readonly TimeSpan AnswerTimeMax = TimeSpan.FromSeconds(5);

    public async Task RequireSameStoreAsync()
    {
        var others = members.Active.FindAll(silo => !silo.Equals(members.Self));
        string id = Guid.NewGuid().ToString("N");
        if (others.Count == 0 || !TryAdd(id))
        {
            return;
        }

        bool[] misses = await Task.WhenAll(others.Select(silo => MissesAsync(silo, id)));
        markers.Remove(id);
        if (Array.IndexOf(misses, true) is >= 0 and var stranger)
        {
            throw new TileEngineException(
                FailureKind.Conflict,
                $"node {others[stranger].Endpoint} has this cluster's name but another store; " +
                "if this one is a copy, delete its file cluster/id to make it a cluster of its own");
        }
    }

    /// <summary>A store that is full or read-only can still be served.</summary>
    private bool TryAdd(string id)
    {
        try
        {
            markers.Add(id);
            return true;
        }
        catch (TileEngineException error) when (error.Kind == FailureKind.StorageUnavailable)
        {
            return false;
        }
    }

    /// <summary>A node that is dying, or of the first release, gives no answer. The jobs' own markers still guard them.</summary>
    private async Task<bool> MissesAsync(SiloAddress silo, string id)
    {
        var call = Members.Preferring(silo, () => grains.GetGrain<IWorkerGrain>(silo.ToParsableString()).HasMarker(id));
        await ((Task)call.WaitAsync(AnswerTimeMax)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return call is { IsCompletedSuccessfully: true, Result: false };
    }
}
