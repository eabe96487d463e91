using Grpc.Core;
using TileEngine.V1;

namespace TileEngine.Cluster.Tests;

/// <summary>What an operator and a client meet, on two real nodes.</summary>
public sealed class OperationTests(Moto moto) : IDisposable
{
    private readonly TestCluster cluster = new(moto);

    public void Dispose() => cluster.Dispose();

    [Fact]
    public void Jobs_are_shared_and_outages_show_in_the_health_check()
    {
        cluster.Grow(2);
        JobsKeepTheirOrderAndCanBeCancelledFromAnyNode();
        BadInputFailsTheJobWithItsCause();
        AnUploadToOneNodeIsIngestedThere();
        OutagesShowAndPass();

        var (leaving, staying) = (cluster.Nodes[1], cluster.Nodes[0]);
        leaving.Signal("TERM");
        Wait.Until(() => leaving.ExitCode == 0, () => $"exit status 0, not {leaving.ExitCode}");
        Wait.Until(() => staying.Metric("nodes") == 1, () => "the node to be missed");

        cluster.StartRedis(keepsData: false);
        staying.Await("this node has left the cluster: Redis has lost its data");
    }

    private void JobsKeepTheirOrderAndCanBeCancelledFromAnyNode()
    {
        var (one, other) = (cluster.Nodes[0].Client.Jobs, cluster.Nodes[1].Client.Jobs);
        var holds = cluster.Nodes.ConvertAll(node => node.Relay.HoldPuts("/images/map/pages-"));
        var request = new SubmitJobRequest { RequestId = "once", Ingest = new() { Image = "map", Scenes = new() } };
        request.Ingest.Scenes.Inputs.Add(cluster.SceneFolder);
        string running = one.SubmitJob(request).Id;
        Assert.Equal(running, other.SubmitJob(request).Id);
        string dropped = cluster.SubmitMosaic(cluster.Nodes[1], "map");
        string last = TestCluster.SubmitIngest(cluster.Nodes[1], "map", "scenes/scene-1.tif");
        request.Ingest.Image = "other";
        Assert.Equal(StatusCode.AlreadyExists, Assert.Throws<RpcException>(() => other.SubmitJob(request)).StatusCode);
        Assert.Equal(
            StatusCode.NotFound, Assert.Throws<RpcException>(() => other.GetJob(new() { Id = running + ":spec" })).StatusCode);

        Wait.Until(() => holds.Exists(hold => hold.Reached.Task.IsCompleted), () => "the first job's segments");
        Assert.Equal([JobState.Queued, JobState.Queued, JobState.Running], one.ListJobs(new()).Jobs.Select(job => job.State));
        Assert.Equal(JobState.Cancelled, one.CancelJob(new() { Id = dropped }).State);
        other.CancelJob(new() { Id = running });
        Assert.Equal(JobState.Cancelled, cluster.Outcome(running).State);
        holds.ForEach(hold => hold.Released.SetResult());
        Assert.Equal(1, cluster.Success(last).Ingest.Made.Version);
    }

    private void BadInputFailsTheJobWithItsCause()
    {
        // Its header is sound, so the fault is found by a task.
        byte[] scene = File.ReadAllBytes(Path.Combine(cluster.SceneFolder, "scene-0.tif"));
        scene.AsSpan(scene.Length - 200_000, 100_000).Fill(0xFF);
        File.WriteAllBytes(Path.Combine(cluster.Inputs, "torn.tif"), scene);
        var job = cluster.Outcome(TestCluster.SubmitIngest(cluster.Nodes[1], "torn", "torn.tif"));
        Assert.Equal(JobState.Failed, job.State);
        Assert.Contains("torn.tif", job.Error.Message);
        Assert.Null(cluster.Store.Find("torn"));
    }

    private void AnUploadToOneNodeIsIngestedThere()
    {
        string scene = Path.Combine(cluster.SceneFolder, "scene-1.tif");
        var node = cluster.Nodes[1];
        var result = Tools.Run(Moto.Command(node.Relay.Address, "ingest", "uploaded", scene, "--server", node.GrpcAddress));
        result.Succeeded();
        Assert.Contains("gave its tasks back: it does not share the --state folder", result.Error);
        TestScenes.AssertSameBits(cluster.Store.Get("map"), cluster.Store.Get("uploaded"));
    }

    private void OutagesShowAndPass()
    {
        var node = cluster.Nodes[0];
        Assert.Equal("200 ok", node.Health());
        node.Relay.Handle = exchange => exchange.HangUp();
        Assert.StartsWith("503 store: s3://", node.Health());
        node.Relay.Handle = exchange => exchange.Pass();

        cluster.Redis.Signal("TERM");
        Wait.Until(() =>
            node.Health().StartsWith("503 cluster: cannot use Redis at 127.0.0.1:", StringComparison.Ordinal), node.Health);
        Assert.Equal(200, node.Get("/images/map/tiles/0/1/1.png").Status);
        Assert.Equal(StatusCode.Unavailable, Assert.Throws<RpcException>(() => cluster.SubmitMosaic(node, "late")).StatusCode);
        cluster.StartRedis();
        Wait.Until(() => cluster.Nodes.TrueForAll(node => node.Health() == "200 ok"), node.Health);
        cluster.Success(node.Client.Jobs.SubmitJob(new() { Verify = new() }).Id);
    }
}
