using TileEngine.Canvas;

namespace TileEngine.Cluster.Tests;

public sealed class CommandLineTests(Moto moto) : IDisposable
{
    /// <summary>For commands that must not use a bucket: a port of the test's own, on which nothing listens.</summary>
    private readonly Uri closed = new($"http://127.0.0.1:{Child.FreePort()}");
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Every_kind_of_command_works_on_a_bucket_as_on_a_folder()
    {
        LongTests.SkipIf(true);
        string scenes = TestScenes.Grid(folder["scenes"], 2, 1, 300), bucket = $"s3://{moto.NewBucket()}/a store";
        string[][] changes =
        [
            ["ingest", "Île 1", Path.Combine(scenes, "scene-0.tif")],
            ["mosaic", "Île 1", Path.Combine(scenes, "scene-1.tif")],
            ["paint", "Île 1", "--rect", "10,10,300,40", "--opacity", "0.5"],
            ["compact", "--keep", "1"],
        ];
        (string, string)[] runs = [(folder["plain"], folder["plain.png"]), (bucket, folder["bucket.png"])];
        foreach (var (store, output) in runs)
        {
            Array.ForEach([.. changes, ["export", "Île 1", output]], command => Run([.. command, "--store", store]));
        }

        Assert.Equal(File.ReadAllBytes(folder["plain.png"]), File.ReadAllBytes(folder["bucket.png"]));
        Run("backup", bucket + "-copy", "--store", bucket);
        Run("delete", "Île 1", "--store", bucket);
        Assert.DoesNotContain("Île", Run("list", "--store", bucket));
        Run("verify", "--store", bucket + "-copy");
        Run("backup", folder["restored"], "--store", bucket + "-copy");
        using ImageStore plain = ImageStore.Open(folder["plain"]), restored = ImageStore.Open(folder["restored"]);
        TestScenes.AssertSameBits(plain.Get("Île 1"), restored.Get("Île 1"));

        string Run(params string[] arguments) => Tools.Run(Moto.Command(moto.Address, arguments)).Succeeded();
    }

    [Fact]
    public void A_single_server_on_a_folder_loads_neither_Orleans_nor_Redis_nor_the_AWS_SDK()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "it reads /proc");
        string scenes = TestScenes.Grid(folder["scenes"], 2, 1, 300);
        using var server =
            new Node(Moto.Command(closed, "serve", "--store", folder["store"], "--http", "127.0.0.1:0", "--grpc", "127.0.0.1:0"));
        Tools.Run(Moto.Command(closed, "mosaic", "map", scenes, "--server", server.GrpcAddress)).Succeeded();
        string loaded = File.ReadAllText($"/proc/{server.Id}/maps");
        Assert.Contains("TileEngine.Worker.dll", loaded);
        Assert.All(["/Orleans.", "StackExchange", "AWSSDK"], name => Assert.DoesNotContain(name, loaded));
    }

    [Theory]
    [InlineData("--cluster redis://127.0.0.1:PORT", 2, "go together")]
    [InlineData("--cluster http://:hidden@127.0.0.1:PORT --silo 127.0.0.1:0", 2, "--cluster needs redis://HOST:PORT")]
    [InlineData("--cluster redis://127.0.0.1:PORT --silo 0.0.0.0:0", 2, "--silo needs the private address")]
    [InlineData("--cluster redis://:hidden@127.0.0.1:PORT --silo 127.0.0.1:0", 1, "cannot use Redis at 127.0.0.1:")]
    [InlineData("--cluster redis://127.0.0.1:PORT --silo 127.0.0.1:0 --cluster-secret hidden", 2, "at least 16 characters")]
    public void A_node_that_cannot_join_says_why_in_one_line(string flags, int status, string message)
    {
        string[] arguments = ["serve", "--store", folder["store"], .. flags.Replace("PORT", $"{closed.Port}").Split(' ')];
        var result = Tools.Run(Moto.Command(closed, arguments));
        Assert.Equal(status, result.ExitCode);
        Assert.Contains(message, Assert.Single(result.Error.Trim().Split('\n')));
        Assert.DoesNotContain("hidden", result.Error);
    }
}
