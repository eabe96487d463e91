using TileEngine.Canvas;
using TileEngine.Imaging.Ingest;
using TileEngine.Worker.Distribution;

namespace TileEngine.Cluster.Tests;

/// <summary>
/// Three real nodes on one bucket. A node's uploads are held back, so that each fault falls exactly in the middle of its work.
/// </summary>
public sealed class BucketClusterTests(Moto moto) : IDisposable
{
    private static readonly TimeSpan RecoveryMax = TimeSpan.FromSeconds(60);
    private readonly TestCluster cluster = new(moto);

    public void Dispose() => cluster.Dispose();

    [Fact]
    public void Three_nodes_make_what_one_process_does_though_workers_are_killed_and_frozen()
    {
        cluster.Secret = "a secret of these three";
        cluster.Grow(3);
        Assert.Equal(1, cluster.Success(cluster.SubmitMosaic(cluster.Nodes[2], "whole")).Attempts);
        TestScenes.AssertSameBits(cluster.Expected, cluster.Store.Get("whole"));
        foreach (string kind in (string[])["survey", "corrections", "write"])
        {
            Assert.All(cluster.Nodes, node => Assert.True(node.TasksDone(kind) > 0, $"node {node.Id} did no {kind} task"));
        }

        var tiles = cluster.Nodes.ConvertAll(node => node.Get("/images/whole/tiles/0/3/2.png"));
        Assert.All(tiles, tile =>
            Assert.Equal((200, Convert.ToHexString(tiles[0].Body)), (tile.Status, Convert.ToHexString(tile.Body))));

        cluster.Success(TestCluster.SubmitIngest(cluster.Nodes[1], "plain", cluster.SceneFolder));
        IngestJob.Run(cluster.Alone, new IngestRequest("plain", [cluster.SceneFolder]), new JobContext());
        TestScenes.AssertSameBits(cluster.Alone.Get("plain"), cluster.Store.Get("plain"));

        LoseWorker("killed", "KILL");
        cluster.Grow(3);
        var (frozen, hold) = LoseWorker("frozen", "STOP");
        hold.Released.SetResult();
        Thaw(frozen);
        TestScenes.AssertSameBits(cluster.Expected, cluster.Store.Get("frozen"));
        cluster.AssertSound();
        Wait.Until(() => cluster.Store.Versions.Blobs.ListKeys(RunFiles.Folder, "run-").Count == 0, () =>
            "the jobs' temporary blobs to go");
    }

    [Fact]
    public async Task A_coordinator_that_freezes_as_it_commits_cannot_overwrite_what_came_after()
    {
        cluster.Grow(3);
        var holds = cluster.Nodes.ToDictionary(node => node, node => node.Relay.HoldPuts("/images/map/head-"));
        string id = cluster.SubmitMosaic(cluster.Nodes[0], "map");
        var frozen = cluster.Coordinator();
        Wait.Until(() => holds[frozen].Reached.Task.IsCompleted, () => "the commit");
        holds.Where(hold => hold.Key != frozen).ToList().ForEach(hold => hold.Value.Released.SetResult());
        double done = cluster.Nodes.Where(node => node != frozen).Sum(node => node.TasksDone("corrections"));

        Assert.InRange(cluster.Lose(frozen, "STOP"), TimeSpan.Zero, RecoveryMax);
        Assert.Equal(2, cluster.Success(id).Attempts);
        Assert.Equal(done, cluster.Nodes.Sum(node => node.TasksDone("corrections")));
        var newer = cluster.Store.Edit("map", "darken", editor => editor.Adjust(new Adjustment { Gain = [0.5] }));

        holds[frozen].Released.SetResult();
        Wait.Until(() => holds[frozen].Answered.Task.IsCompleted, () => "the late commit's answer");
        Thaw(frozen);
        Assert.Equal(412, await holds[frozen].Answered.Task);
        Assert.Equal((2, newer.Id), (cluster.Store.Get("map").Version, cluster.Store.Get("map").Id));
        TestScenes.AssertSameBits(cluster.Expected, cluster.Store.Get("map", 1));
        Assert.Equal(2, cluster.Success(id).Attempts);
        cluster.AssertSound();
    }

    private static void Thaw(Node node)
    {
        node.Signal("CONT");
        node.Await("this node has left the cluster");
        Wait.Until(() => node.ExitCode == 1, () => $"exit status 1, not {node.ExitCode}");
    }

    private (Node Node, Relay.Hold Hold) LoseWorker(string image, string signal)
    {
        var holds = cluster.Nodes.ToDictionary(node => node, node => node.Relay.HoldPuts($"/images/{image}/pages-"));
        string id = cluster.SubmitMosaic(cluster.Nodes[0], image);
        var coordinator = cluster.Coordinator();
        var (victim, repeats) = (cluster.Nodes.First(node => node != coordinator), coordinator.Metric("task_repeats_total"));
        holds.Where(hold => hold.Key != victim).ToList().ForEach(hold => hold.Value.Released.SetResult());
        Wait.Until(() => holds[victim].Reached.Task.IsCompleted, () => "the victim's first segment");

        Assert.InRange(cluster.Lose(victim, signal), TimeSpan.Zero, RecoveryMax);
        Assert.Equal(1, cluster.Success(id).Attempts);
        Assert.True(coordinator.Metric("task_repeats_total") > repeats);
        TestScenes.AssertSameBits(cluster.Expected, cluster.Store.Get(image));
        return (victim, holds[victim]);
    }
}
