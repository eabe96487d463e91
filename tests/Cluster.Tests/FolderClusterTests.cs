using TileEngine.Canvas;

namespace TileEngine.Cluster.Tests;

/// <summary>Real nodes on one shared folder.</summary>
public sealed class FolderClusterTests : IDisposable
{
    private readonly TestCluster cluster = new(moto: null);

    public void Dispose() => cluster.Dispose();

    [Fact]
    public void A_job_outlives_a_frozen_coordinator_which_holds_no_lock_and_then_a_killed_one()
    {
        cluster.Grow(3);
        var (id, frozen) = StartMosaic("first");
        Assert.InRange(cluster.Lose(frozen, "STOP").TotalSeconds, 0, 60);
        Assert.Equal(2, cluster.Success(id).Attempts);

        // This writer takes the folder's lock, as the command line does.
        using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(30));
        var newer = cluster.Store.Edit("first", "darken", editor =>
            editor.Adjust(new Adjustment { Gain = [0.5] }), new() { Cancellation = patience.Token });
        frozen.Signal("CONT");
        Wait.Until(() => frozen.ExitCode == 1, () => "the frozen node to leave");
        Assert.Equal(newer.Id, cluster.Store.Get("first").Id);
        TestScenes.AssertSameBits(cluster.Expected, cluster.Store.Get("first", 1));

        // The last node has no second to vote with.
        (id, var killed) = StartMosaic("second");
        Assert.InRange(cluster.Lose(killed, "KILL").TotalSeconds, 0, 60);
        Assert.Equal(2, cluster.Success(id).Attempts);
        TestScenes.AssertSameBits(cluster.Expected, cluster.Store.Get("second"));
        cluster.AssertSound();
    }

    [Fact]
    public void Jobs_outlive_a_node_that_is_told_to_stop_and_the_death_of_every_node()
    {
        cluster.Grow(2);
        var (id, leaving) = StartMosaic("first");
        cluster.Lose(leaving, "TERM");
        cluster.Success(id);
        Wait.Until(() => leaving.ExitCode == 0, () => $"exit status 0, not {leaving.ExitCode}");
        TestScenes.AssertSameBits(cluster.Expected, cluster.Store.Get("first"));

        // The newcomer has another address, and finds only a dead member in the table.
        (id, var last) = StartMosaic("second");
        last.Signal("KILL");
        cluster.Nodes.Clear();
        cluster.Grow(1);
        Assert.Equal(2, cluster.Success(id).Attempts);
        TestScenes.AssertSameBits(cluster.Expected, cluster.Store.Get("second"));
    }

    [Fact]
    public void A_copy_of_the_store_cannot_join_and_never_runs_the_original_s_jobs()
    {
        cluster.Grow(1);
        string copy = Directory.CreateDirectory(cluster.Folder["copy/cluster"]).Parent!.FullName;
        File.Copy(cluster.Folder["store/cluster/id"], Path.Combine(copy, "cluster/id"));
        var refused = cluster.Start(copy);
        refused.Await("has this cluster's name but another store");
        Wait.Until(() => refused.ExitCode == 1, () => $"exit status 1, not {refused.ExitCode}");

        // With the original's only node dead, nothing keeps the copy out, and the original's job is waiting.
        var (id, last) = StartMosaic("map");
        last.Signal("KILL");
        cluster.Nodes[0] = cluster.Start(copy);
        cluster.Success(TestCluster.SubmitIngest(cluster.Nodes[0], "own", "scenes/scene-0.tif"));
        Assert.Equal(1, cluster.Nodes[0].Client.Jobs.GetJob(new() { Id = id }).Attempts);
        Assert.Equal(["own"], Directory.GetDirectories(Path.Combine(copy, "images")).Select(Path.GetFileName));
    }

    /// <summary>Returns as soon as the coordinator has opened its transaction and written its first blob.</summary>
    private (string Id, Node Coordinator) StartMosaic(string image)
    {
        string id = cluster.SubmitMosaic(cluster.Nodes[0], image);
        Node? coordinator = null;

        // The log tells at once; asking for the metrics could take as long as the job.
        Wait.Until(
            () => (coordinator ??= cluster.Nodes.Find(node => node.Log.Contains($"job {id}"))) is not null
                && cluster.Store.Versions.Blobs.ListKeys("cluster", $"run-{id}").Count > 0,
            () => "the job's start",
            pollMilliseconds: 2);
        return (id, coordinator!);
    }
}
