using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Text.RegularExpressions;
using Grpc.Core;
using TileEngine.Imaging.Ingest;
using TileEngine.V1;

namespace TileEngine.Cluster.Tests;

/// <summary>What an operator and a client meet, on two real nodes.</summary>
public sealed class OperationTests(Moto moto) : IDisposable
{
    private readonly TestCluster cluster = new(moto);

    public void Dispose() => cluster.Dispose();

    [Fact]
    public void A_node_joins_only_with_the_secret_and_leaves_on_sigterm_and_when_redis_has_lost_its_data()
    {
        cluster.Secret = "the secret of these two";
        cluster.Grow(2);
        var (leaving, staying) = (cluster.Nodes[1], cluster.Nodes[0]);
        Node[] strangers = [cluster.Start(), cluster.Start(secret: "the secret of another")];
        Wait.Until(() => Array.TrueForAll(strangers, node => node.ExitCode == 1), () => "the strangers to be refused");
        strangers[0].Await("the cluster has a secret, and this node has no --cluster-secret");
        strangers[1].Await("this node's --cluster-secret is not the cluster's");
        Assert.All(strangers, node => Assert.Single(node.Log.Trim().Split('\n')));
        Assert.Equal(2, staying.Metric("nodes"));

        // The port itself answers only to the secret, whatever Redis says.
        Assert.Equal([true, false, false], ((string?[])[cluster.Secret, "the secret of another", null]).Select(IsAnswered));

        leaving.Signal("TERM");
        Wait.Until(() => leaving.ExitCode == 0, () => $"exit status 0, not {leaving.ExitCode}");
        Wait.Until(() => staying.Metric("nodes") == 1, () => "the node to be missed");

        cluster.StartRedis(keepsData: false);
        staying.Await("this node has left the cluster: Redis has lost its data");

        bool IsAnswered(string? secret)
        {
            var members = Regex.Match(staying.Log, @"cluster (\w{16}).*?(127\.0\.0\.1:\d+)").Groups;
            using var identity = secret is null ? null : new ClusterSecret(secret, members[1].Value);
            using var client = new TcpClient { ReceiveTimeout = 30_000 };
            client.Connect(IPEndPoint.Parse(members[2].Value));
            using var tls = new SslStream(client.GetStream(), false, (_, theirs, _, _) => theirs is not null);
            try
            {
                // A silo begins by naming itself.
                tls.AuthenticateAsClient("node", identity is null ? null : [identity.Certificate], false);
                return tls.ReadByte() >= 0;
            }
            catch (Exception error) when (error is IOException or AuthenticationException)
            {
                return false;
            }
        }
    }

    [Fact]
    public void Jobs_keep_their_order_and_can_be_cancelled_from_any_node()
    {
        cluster.Grow(2);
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

    [Fact]
    public void Bad_input_fails_the_job_with_its_cause()
    {
        cluster.Grow(2);

        // Its header is sound, so the fault is found by a task.
        byte[] scene = File.ReadAllBytes(Path.Combine(cluster.SceneFolder, "scene-0.tif"));
        scene.AsSpan(scene.Length - 200_000, 100_000).Fill(0xFF);
        File.WriteAllBytes(Path.Combine(cluster.Inputs, "torn.tif"), scene);
        var job = cluster.Outcome(TestCluster.SubmitIngest(cluster.Nodes[1], "torn", "torn.tif"));
        Assert.Equal(JobState.Failed, job.State);
        Assert.Contains("torn.tif", job.Error.Message);
        Assert.Null(cluster.Store.Find("torn"));
    }

    [Fact]
    public void An_upload_to_one_node_is_ingested_there()
    {
        cluster.Grow(2);
        string scene = Path.Combine(cluster.SceneFolder, "scene-1.tif");
        var node = cluster.Nodes[1];
        var result = Tools.Run(Moto.Command(node.Relay.Address, "ingest", "uploaded", scene, "--server", node.GrpcAddress));
        result.Succeeded();
        Assert.Contains("gave its tasks back: it does not share the --state folder", result.Error);
        IngestJob.Run(cluster.Alone, new IngestRequest("map", [scene]), new JobContext());
        TestScenes.AssertSameBits(cluster.Alone.Get("map"), cluster.Store.Get("uploaded"));
    }

    [Fact]
    public void Outages_show_in_the_health_check_and_pass()
    {
        cluster.Grow(2);
        var node = cluster.Nodes[0];
        cluster.Store.Create("map", 512, 512);
        Assert.Equal("200 ok", node.Health());
        node.Relay.Handle = exchange => exchange.HangUp();
        Assert.StartsWith("503 store: ", node.Health());
        node.Relay.Handle = exchange => exchange.Pass();

        cluster.Redis.Signal("TERM");
        Wait.Until(() =>
            node.Health().StartsWith("503 cluster: cannot use Redis at 127.0.0.1:", StringComparison.Ordinal), node.Health);
        Assert.Equal((200, 200), (node.Get("/readyz").Status, node.Get("/images/map/tiles/0/1/1.png").Status));
        Assert.Equal(StatusCode.Unavailable, Assert.Throws<RpcException>(() => cluster.SubmitMosaic(node, "late")).StatusCode);
        cluster.StartRedis();
        Wait.Until(() => cluster.Nodes.TrueForAll(node => node.Health() == "200 ok"), node.Health);
        cluster.Success(node.Client.Jobs.SubmitJob(new() { Verify = new() }).Id);
    }
}
