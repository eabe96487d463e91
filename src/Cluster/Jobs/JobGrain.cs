using Orleans.Placement;

namespace TileEngine.Cluster.Jobs;

/// <summary>
/// A job, by its id. The silo on which Orleans places it coordinates it; when that silo dies, the next call finds it another.
/// </summary>
[Alias("job")]
internal interface IJobGrain : IGrainWithStringKey
{
    /// <summary>Starts the job unless it runs or has ended. True if it runs on this silo.</summary>
    [Alias("wake")]
    Task<bool> Wake();
}

[RandomPlacement]
internal sealed class JobGrain(Coordinator coordinator) : Grain, IJobGrain
{
    public async Task<bool> Wake()
    {
        bool runsHere = false;
        try
        {
            string id = this.GetPrimaryKeyString();
            runsHere = await Task.Run(() => coordinator.TryStartAsync(id));
        }
        catch (TileEngineException)
        {
            // This silo cannot reach Redis, and another may.
        }

        if (!runsHere)
        {
            DeactivateOnIdle();
        }

        return runsHere;
    }
}
