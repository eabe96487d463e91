using Orleans.Runtime.Placement;

namespace TileEngine.Cluster;

/// <summary>Orleans' view of who is in the cluster.</summary>
internal sealed class Members(IClusterMembershipService membership, ILocalSiloDetails local)
{
    public SiloAddress Self => local.SiloAddress;

    public List<SiloAddress> Active =>
        [.. membership.CurrentSnapshot.Members.Values.Where(member => member.Status == SiloStatus.Active)
            .Select(member => member.SiloAddress).Order()];

    /// <summary>Makes a call that, if it activates its grain, does so on that silo while the silo is alive.</summary>
    public static Task<T> Preferring<T>(SiloAddress? silo, Func<Task<T>> call)
    {
        try
        {
            if (silo is not null)
            {
                RequestContext.Set(IPlacementDirector.PlacementHintKey, silo);
            }

            return call();
        }
        finally
        {
            RequestContext.Remove(IPlacementDirector.PlacementHintKey);
        }
    }

    public SiloStatus StatusOf(SiloAddress silo) => membership.CurrentSnapshot.GetSiloStatus(silo);

    /// <summary>
    /// A silo that is not known here may just have joined, so the table is read again before it counts as gone.
    /// </summary>
    public async Task<bool> IsGoneAsync(SiloAddress silo)
    {
        if (StatusOf(silo) == SiloStatus.None)
        {
            await membership.Refresh();
        }

        return StatusOf(silo) is SiloStatus.None or SiloStatus.Dead;
    }
}
