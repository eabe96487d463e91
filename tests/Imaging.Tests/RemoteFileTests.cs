using System.IO.Hashing;
using System.Text;
using TileEngine.Formats.Reading;
using TileEngine.Imaging.Ingest;
using TileEngine.Imaging.Scenes;
using static TileEngine.Imaging.Tests.Workbench;

namespace TileEngine.Imaging.Tests;

public sealed class RemoteFileTests : IDisposable
{
    private const double West = 500_000, North = 4_500_000;
    private const string Secret = "hunter2";
    private readonly Workbench bench = new();
    private readonly FileServer server;

    public RemoteFileTests() => server = new FileServer(bench.Folder.Path);

    [Fact]
    public void ACogComesInAFewRequestsAndABoxFetchesASmallShareOfIt()
    {
        long bytes = new FileInfo(Scene(1280)).Length;

        bench.Ingest(new SceneOptions { Bbox = [West + 3000, North - 5000, West + 4005, North - 2700] }, server["a.tif"]);

        Assert.Equal(new PixelRect(300, 270, 101, 230), bench.Image.Bounds);
        bench.AssertHolds(Noise);
        Assert.InRange(server.BytesSent, 1, bytes / 20);
        server.Requests.Clear();
        bench.Ingest(server["a.tif"]);
        Assert.Equal(Noise(West + 12_795, North - 12_795), bench.At(1279, 1279));
        Assert.InRange(server.Requests.Count, 2, 4);
    }

    [Fact]
    public void BrokenAndBusyAnswersAreAskedForAgain()
    {
        Scene(400);
        server.Answer = (asked, usual) =>
            asked.Number % 3 == 0 ? Reply.Busy : usual with { CutAfter = asked.Number == 1 ? 99 : 50_000 };

        bench.Ingest(server["a.tif"]);

        bench.AssertHolds(Noise);
    }

    [Fact]
    public void AServerThatIgnoresRangesSendsTheFileWhole()
    {
        Scene(300);
        server.IgnoresRanges = true;

        bench.Ingest(server["a.tif"]);

        bench.AssertHolds(Noise);
        const string Warning = "the server does not send parts of files, so they are downloaded whole";
        Assert.Equal([$"{server["a.tif"]}: {Warning}"], bench.Warnings);
        Assert.Empty(Directory.GetFiles(bench.Folder["store"], "*.download", SearchOption.AllDirectories));
    }

    [Fact]
    public void OtherLayoutsAndFormatsReadAsTheyDoFromDisk()
    {
        bench.Gdal("""
            write("plain.tif", np.random.default_rng(1).integers(0, 256, (3, 300, 1500), "u1"))
            gdal.Translate("planes.tif", "plain.tif", creationOptions=["COMPRESS=LZW", "INTERLEAVE=BAND"])
            gdal.Translate("lerc.tif", "plain.tif", creationOptions=["COMPRESS=LERC", "TILED=YES"])
            gdal.Translate("a.png", "plain.tif")
            """);
        using var files = new RasterFiles(bench.Context);
        using var expected = files.Open(bench.Folder["plain.tif"], new()).Read(0, 0, 1500, 300);
        foreach (string name in (string[])["plain.tif", "planes.tif", "lerc.tif", "a.png"])
        {
            server.Requests.Clear();
            using var got = files.Open(server[name], new()).Read(0, 0, 1500, 300);
            Assert.True(expected.Bytes.SequenceEqual(got.Bytes), name);
            Assert.InRange(server.Requests.Count, 2, 12);
        }
    }

    [Theory]
    [InlineData("changed", "the file changed while it was being read")]
    [InlineData("busy", "the server answers 503 Service Unavailable (tried 8 times)")]
    [InlineData("gone", "no such file; the server answers 404 Not Found")]
    [InlineData("shifted", "the server sends another part of the file than it is asked for")]
    [InlineData("circle", "the server redirects more than 10 times")]
    [InlineData("local", "the server redirects to what is no http address")]
    public void AFailureIsOneLineWithoutSecretsAndStoresNothing(string fault, string problem)
    {
        Scene(300);
        server.Answer = (asked, usual) => asked.Number == 0 ? usual : fault switch
        {
            "changed" => usual with { Headers = ["ETag: \"other\"", usual.Headers[1]] },
            "busy" => Reply.Busy,
            "gone" => new Reply(404, []),
            "shifted" => usual with { Headers = [usual.Headers[0], "Content-Range: bytes 1-2/*"] },
            "circle" => Reply.Redirect(asked.Target),
            _ => Reply.Redirect($"file://{bench.Folder["a.tif"]}"),
        };

        var error = Assert.Throws<TileEngineException>(() => bench.Ingest(Signed("a.tif")));

        Assert.Equal($"{server["a.tif"]}: {problem}", error.Message);
        Assert.Empty(bench.Store.List());
    }

    [Fact]
    public void CancellingEndsARequestThatIsNeverAnswered()
    {
        Scene(300);
        using var stop = new CancellationTokenSource();
        server.Answer = (asked, usual) =>
        {
            stop.CancelAfter(asked.Number == 0 ? Timeout.Infinite : 0);
            return asked.Number == 0 ? usual : usual with { After = new TaskCompletionSource().Task };
        };

        var context = bench.Context with { Cancellation = stop.Token };
        Assert.ThrowsAny<OperationCanceledException>(() => IngestJob.Run(bench.Store, new(Name, [server["a.tif"]]), context));
    }

    [Fact]
    public void SecretsGoToTheirServerAndNowhereElse()
    {
        Scene(300);
        using var other = new FileServer(bench.Folder.Path);
        server.Answer = (_, _) => Reply.Redirect(other["a.tif"]);

        bench.Ingest(Signed("a.tif"));
        using var plan = ScenePlan.Create([Signed("a.tif")], new(), bench.Image, bench.Context, singlePass: true);

        string password = "Basic " + Convert.ToBase64String(Encoding.UTF8.GetBytes($"me:{Secret}"));
        var sent = server.Requests.Select(asked => (asked.Headers["Authorization"], asked.Target)).Distinct();
        Assert.Equal([(password, $"/a.tif?sig={Secret}")], sent);
        Assert.DoesNotContain(other.Requests, asked => asked.Headers.ContainsKey("Authorization"));
        Assert.Equal("ingest a.tif", bench.Image.Description);
        var source = plan.Sources.Single();
        Assert.Equal(("a.tif", server["a.tif"]), (source.Name, source.Location));
        Assert.DoesNotContain(Secret, $"{source} {source.Files[0]} {Encoding.UTF8.GetString(source.ToJson())}");
        string before = source.Fingerprint(bench.Context);
        File.SetLastWriteTimeUtc(bench.Folder["a.tif"], DateTime.UnixEpoch);
        Assert.NotEqual(before, source.Fingerprint(bench.Context));
    }

    [Fact]
    public void ARecordTellsQueriesApartButNotSignatures()
    {
        string first = Addresses.Recorded(server["get?id=1&token=a"]);

        Assert.Equal(first, Addresses.Recorded(server["get?id=1&token=b"]));
        Assert.NotEqual(first, Addresses.Recorded(server["get?id=2&token=a"]));
        Assert.Equal(server["a.tif"], Addresses.Recorded(server["a.tif?st=1&se=2&sp=r&sig=x&X-Amz-Date=3"]));
        var error = Assert.Throws<TileEngineException>(() => Fingerprints.Of([first], bench.Context));
        Assert.Equal(FailureKind.NotFound, error.Kind);
        Assert.Empty(server.Requests);
    }

    [Fact]
    public void ARemoteScenesMaskIsFoundUnderTheAgencysName()
    {
        Array.ForEach(["R10m", "R20m"], folder => Directory.CreateDirectory(bench.Folder[folder]));
        bench.Tiff("R10m/T1_B04_10m.tif", 8, 8, NorthUp(West, North, 10), Noise);
        bench.Tiff("R20m/T1_SCL_20m.tif", 4, 4, NorthUp(West, North, 20), (_, _) => 9);

        string scene = Signed("R10m/T1_B04_10m.tif");
        using var plan = ScenePlan.Create([scene], new(), null, bench.Context, true, clouds: CloudMethod.Sentinel2);

        Assert.Equal(server["R20m/T1_SCL_20m.tif"], plan.Sources[0].Locations[1]);
    }

    public void Dispose()
    {
        server.Dispose();
        bench.Dispose();
    }

    private static double Noise(double x, double y) => XxHash32.HashToUInt32(BitConverter.GetBytes((x * 1e7) + y)) >> 16;

    private string Scene(int side) => bench.Tiff("a.tif", side, side, NorthUp(West, North, 10), Noise);

    private string Signed(string name) => server[$"{name}?sig={Secret}"].Replace("//", $"//me:{Secret}@");
}
