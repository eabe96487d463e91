using System.Text;
using System.Text.Json;
using BitMiracle.LibTiff.Classic;
using TileEngine.Canvas;
using TileEngine.GrpcApi.Mapping;
using TileEngine.Imaging.Ingest;
using TileEngine.Server.Tests.Options;
using TileEngine.Worker.Jobs;

namespace TileEngine.Server.Tests;

/// <summary>
/// Fixtures/journal-1 is the journal of a release 1.0 server that was killed, and the requests that it had accepted: of every
/// kind, with every option. Never regenerate it.
/// </summary>
public sealed class JournalFormatTests : IDisposable
{
    private static readonly string Fixture = Path.Combine(Tools.RepositoryRoot, "tests/Server.Tests/Fixtures/journal-1");
    private readonly TempFolder folder = new();
    private readonly List<V1.SubmitJobRequest> requests;

    public JournalFormatTests()
    {
        TempFolder.CopyFolder(Path.Combine(Fixture, "jobs"), folder["store/.server/jobs"]);
        var json = JsonSerializer.Deserialize<JsonElement[]>(File.ReadAllText(Path.Combine(Fixture, "requests.json")))!;
        requests = [.. json.Select(request => V1.SubmitJobRequest.Parser.ParseJson(request.GetRawText()))];
    }

    [Fact]
    public void The_first_release_s_jobs_come_back_whole_and_their_retries_are_the_same_work()
    {
        var (journal, recovered) = JobJournal.Open(folder["store/.server/jobs"], Assert.Fail);
        journal.Dispose();
        var jobs = recovered.ToDictionary(job => job.RequestId!);
        Assert.Equal(requests.Select(request => request.RequestId).Order(), jobs.Keys.Order());
        foreach (var request in requests)
        {
            var job = jobs[request.RequestId];
            Assert.Same(job, job.RetriedBy(JobRecord.New(request.ToSpec(), request.RequestId)));
            Variants.AssertSame(job.HasEnded ? null : request.ToSpec(), job.Spec, "the first release's journal");
        }

        Assert.Equal(new PixelRect(0, 0, 64, 64), jobs["ended ingest"].Result!.Ingest!.Bounds);
        Assert.Equal(2, jobs["ended mosaic"].Result!.Mosaic!.Scenes.Count);
        Assert.Equal(FailureKind.NotFound, jobs["failed export"].Failure!.Kind);
    }

    [Fact]
    public async Task The_first_release_s_queued_jobs_run()
    {
        Directory.CreateDirectory(folder["in"]);
        Directory.CreateDirectory(folder["out"]);
        foreach (string name in "a b c_1 c_2 d_1 d_2 mask".Split(' '))
        {
            WriteTwoPages(name, left: name[0] == 'd' ? 40 : 0);
        }

        using var store = ImageStore.Open(folder["store"]);
        IngestJob.Run(store, new("held", [folder["in/a.tif"]]) { Options = new() { Crs = "EPSG:32618" } }, new());
        using var server = new ServerProcess(folder["store"], "--input-dir", folder["in"], "--output-dir", folder["out"]);
        foreach (var request in requests.Where(request => request.RequestId != "failed export"))
        {
            var job = await server.Grpc.Finish(request);
            Assert.True(job.State == V1.JobState.Succeeded, $"{request.RequestId}: {job.Error}");
        }

        Assert.Equal(requests.Count, server.Grpc.Jobs.ListJobs(new()).Jobs.Count);
        var ingested = store.Get("ingested");
        using var pixel = ingested.ReadRegion(1, new PixelRect(30, 30, 1, 1));
        Assert.Equal(new ImageFormat(2, SampleType.UInt8, Basis.Linear), ingested.Format);
        Assert.Equal((new PixelRect(6, 10, 128, 128), 200), (ingested.Bounds, pixel.SampleAt(0, 0, 1)));
        Assert.All(["labels.tif", "part.out", "detail.png", "tiles/11"], name => Assert.True(Path.Exists(folder["out/" + name])));
    }

    [Theory]
    [InlineData("\"Format\":2", "\"Format\":99", "format 99")]
    [InlineData("\"Stack\":false", "\"Stack\":false,\"Varnish\":true", "Varnish")]
    [InlineData("\"Op\":\"Over\"", "\"Op\":\"Varnish\"", "Op")]
    public void What_a_newer_release_wrote_is_refused_by_name(string known, string unknown, string named)
    {
        string json = Encoding.UTF8.GetString(JobFormat.Write(JobRecord.New(new() { Ingest = new("a", ["b"]) }, null)));
        byte[] newer = Encoding.UTF8.GetBytes(json.Replace(known, unknown));
        var error = Assert.Throws<TileEngineException>(() => JobFormat.Read(newer));
        Assert.Equal(FailureKind.NewerFormat, error.Kind);
        Assert.Contains(named, error.Message);
    }

    [Fact]
    public void A_newer_release_s_journal_is_reported_and_left_as_it_is()
    {
        var (job, warnings) = (JobRecord.New(new() { Verify = new(null) }, null), new List<string>());
        using (var newer = JobJournal.Open(folder["jobs"], Assert.Fail).Journal)
        {
            newer.Write([job with { Format = JobFormat.Version + 1 }], () => []);
        }

        string[] files = Directory.GetFiles(folder["jobs/1"], "*", SearchOption.AllDirectories);
        using var journal = JobJournal.Open(folder["jobs"], warnings.Add).Journal;
        journal.Write([job], () => []);
        Assert.Contains("newer TileEngine", Assert.Single(warnings));
        Assert.All(files, file => Assert.True(File.Exists(file)));
    }

    public void Dispose() => folder.Dispose();

    /// <summary>A grey TIFF of 64 x 64 pixels, 100 on its first page and 200 on its second, with a world file.</summary>
    private void WriteTwoPages(string name, int left)
    {
        File.WriteAllText(folder[$"in/{name}.tfw"], $"10\n0\n0\n-10\n{500_005 + (10 * left)}\n4999995\n");
        using var tiff = Tiff.Open(folder[$"in/{name}.tif"], "w");
        foreach (byte grey in (byte[])[100, 200])
        {
            tiff.SetField(TiffTag.IMAGEWIDTH, 64);
            tiff.SetField(TiffTag.IMAGELENGTH, 64);
            tiff.SetField(TiffTag.ROWSPERSTRIP, 64);
            tiff.SetField(TiffTag.BITSPERSAMPLE, 8);
            tiff.SetField(TiffTag.PLANARCONFIG, PlanarConfig.CONTIG);
            tiff.SetField(TiffTag.PHOTOMETRIC, Photometric.MINISBLACK);
            tiff.WriteEncodedStrip(0, [.. Enumerable.Repeat(grey, 64 * 64)], 64 * 64);
            tiff.WriteDirectory();
        }
    }
}
