using System.Diagnostics;
using TileEngine.Canvas;
using TileEngine.Mosaic;
using TileEngine.S3;
using TileEngine.V1;

namespace TileEngine.Cluster.Tests.Support;

/// <summary>
/// Redis, a store in a bucket or a folder, and nodes, all on loopback; and what one process makes of the same scenes.
/// </summary>
internal sealed class TestCluster : IDisposable
{
    private readonly Moto? moto;
    private readonly string location;
    private readonly int redisPort = Child.FreePort();
    private readonly List<Node> started = [];
    private readonly string redisProgram = Tools.RequireProgram("redis-server");

    /// <param name="moto">Null for a shared folder.</param>
    public TestCluster(Moto? moto)
    {
        LongTests.SkipIf(true);
        Folder = new();
        string? bucket = moto?.NewBucket();
        (this.moto, location) = (moto, moto is null ? Folder["store"] : $"s3://{bucket}/maps/store");
        Store = moto is null
            ? ImageStore.Open(location)
            : new(new S3BlobStore(Moto.Location(bucket!, moto.Address)), MemoryBudget.Default);
        Directory.CreateDirectory(Inputs);
        StartRedis();
    }

    public TempFolder Folder { get; }

    public string Inputs => Folder["inputs"];

    /// <summary>For the members that start from now on.</summary>
    public string? Secret { get; set; }

    public Child Redis { get; private set; } = null!;

    /// <summary>The test's own view of the shared store.</summary>
    public ImageStore Store { get; }

    /// <summary>Those that should be members now.</summary>
    public List<Node> Nodes { get; } = [];

    public ImageStore Alone => field ??= ImageStore.Open(Folder["alone"]);

    public string SceneFolder => field ??= TestScenes.Grid(Path.Combine(Inputs, "scenes"), columns: 3, rows: 2, side: 900);

    /// <summary>The mosaic of <see cref="SceneFolder"/>, made by this process alone.</summary>
    public ImageSnapshot Expected =>
        field ??= Alone.Get(MosaicJob.Run(Alone, new MosaicRequest("expected", [SceneFolder]), new JobContext()).Image);

    public void StartRedis(bool keepsData = true)
    {
        Redis?.Dispose();
        string data = Directory.CreateDirectory(Folder[keepsData ? "redis" : "empty"]).FullName;
        string[] flags = ["--bind", "127.0.0.1", "--port", $"{redisPort}", "--dir", data, "--save", "", "--appendonly", "yes"];
        Redis = new Child(new ProcessStartInfo(redisProgram, flags));
        Redis.Await("Ready to accept connections");
    }

    /// <summary>Starts nodes until there are this many, and waits until each has seen all the others.</summary>
    public void Grow(int count)
    {
        while (Nodes.Count < count)
        {
            Nodes.Add(Start(location, Secret));
        }

        Wait.Until(() => Nodes.All(node => node.Metric("nodes") == count), () => $"{count} members");
    }

    /// <summary>Starts a node on any store, without counting it as a member.</summary>
    public Node Start(string? store = null, string? secret = null)
    {
        var relay = moto is null ? null : new Relay(moto.Address);
        string[] arguments =
        [
            "serve", "--store", store ?? location, "--cluster", $"redis://127.0.0.1:{redisPort}", "--drain", "3",
            "--silo", "127.0.0.1:0", "--http", "127.0.0.1:0", "--grpc", "127.0.0.1:0",
            "--input-dir", Inputs, "--state", Folder[$"state-{started.Count}"],
            .. secret is null ? [] : (string[])["--cluster-secret", secret],
        ];
        started.Add(new Node(Moto.Command(relay?.Address ?? new Uri($"http://127.0.0.1:{Child.FreePort()}"), arguments), relay));
        return started[^1];
    }

    public string SubmitMosaic(Node node, string image) =>
        node.Client.Jobs.SubmitJob(new() { Mosaic = new() { Image = image, Scenes = new() { Inputs = { SceneFolder } } } }).Id;

    public static string SubmitIngest(Node node, string image, string input) =>
        node.Client.Jobs.SubmitJob(new() { Ingest = new() { Image = image, Scenes = new() { Inputs = { input } } } }).Id;

    /// <summary>Asks a node until the job has ended.</summary>
    public Job Outcome(string id)
    {
        Job job = null!;
        var jobs = Nodes[0].Client.Jobs;
        Wait.Until(() => (job = jobs.GetJob(new() { Id = id })).State > JobState.Running, () => $"the end of {job}");
        return job;
    }

    public Job Success(string id)
    {
        var job = Outcome(id);
        Assert.True(job.State == JobState.Succeeded, job.ToString());
        return job;
    }

    public Node Coordinator()
    {
        Node? found = null;
        Wait.Until(() => (found = Nodes.Find(node => node.Metric("jobs_coordinating") > 0)) is not null, () => "a coordinator");
        return found!;
    }

    /// <summary>
    /// Kills, freezes or stops a node. Returns the time until the others have finished a job that they accept right after.
    /// </summary>
    public TimeSpan Lose(Node node, string signal)
    {
        string scene = Path.Combine(SceneFolder, "scene-0.tif");
        node.Signal(signal);
        Nodes.Remove(node);
        var clock = Stopwatch.StartNew();
        Success(SubmitIngest(Nodes[^1], $"after-{node.Id}", scene));
        string note = $"a new job had ended {clock.Elapsed.TotalSeconds:F1} s after SIG{signal}";
        TestContext.Current.TestOutputHelper?.WriteLine(note);
        return clock.Elapsed;
    }

    public void AssertSound() => Assert.Empty(Store.Verify().SelectMany(image => image.Damage).Select(file => file.Message));

    public void Dispose()
    {
        started.ForEach(node => node.Dispose());
        Redis.Dispose();
        Store.Dispose();
        Alone.Dispose();
        Folder.Dispose();
    }
}
