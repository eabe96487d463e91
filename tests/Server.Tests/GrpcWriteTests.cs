using Grpc.Core;
using TileEngine.Client;
using TileEngine.V1;
using static TileEngine.Server.Tests.Fixtures;

namespace TileEngine.Server.Tests;

public sealed class GrpcWriteTests(SharedServer server)
{
    private TileEngineClient Client => server.Grpc;

    [Fact]
    public void A_batch_is_one_version_and_a_retry_or_a_conflict_adds_none()
    {
        Create("batch");
        var request = new ApplyEditsRequest
        {
            Image = "batch",
            ExpectedVersion = 1,
            RequestId = "once",
            Edits = { Fill(Rect(0, 0, 9, 9), 100), new Edit { Adjust = new() { Gain = { 2 }, Offset = { 5 } } } },
        };
        Assert.Equal(2, Client.Edits.ApplyEdits(request).Image.Version);
        Assert.Equal(2, Client.Edits.ApplyEdits(request).Image.Version);
        AssertRefused(StatusCode.Aborted, () => Client.Edits.ApplyEdits(new(request) { RequestId = "other" }));
        AssertRefused(StatusCode.InvalidArgument,
            () => Client.Edits.ApplyEdits(new() { Image = "batch", Edits = { request.Edits[0], Fill(Rect(0, 0, 0, 0)) } }));
        Assert.Equal((2, 205), FirstPixel("batch"));

        Assert.Equal(3, Client.Images.RevertImage(new() { Image = "batch", Version = 1 }).Version);
        Assert.Equal((3, 0), FirstPixel("batch"));
        Assert.Equal((2, 205), FirstPixel("batch", version: 2));

        var page = Client.Images.ListVersions(new() { Image = "batch", PageSize = 2 });
        var last = Client.Images.ListVersions(new() { Image = "batch", PageSize = 2, PageToken = page.NextPageToken });
        Assert.Equal([3, 2, 1], page.Versions.Concat(last.Versions).Select(image => image.Version));
        Assert.Empty(last.NextPageToken);

        AssertRefused(StatusCode.Aborted, () => Client.Images.DeleteImage(new() { Image = "batch", ExpectedVersion = 2 }));
        Client.Images.DeleteImage(new() { Image = "batch" });
        AssertRefused(StatusCode.NotFound, () => FirstPixel("batch"));
    }

    [Theory]
    [InlineData("watched")]
    [InlineData("")]
    public async Task A_watcher_hears_of_every_change_by_any_process_with_its_area(string image)
    {
        using var watch = Client.Images.WatchChanges(new() { Image = image }, deadline: DateTime.UtcNow.AddMinutes(1));
        await watch.ResponseHeadersAsync;
        Create("watched");
        Client.Edits.ApplyEdits(new() { Image = "watched", Edits = { Fill(Rect(10, 20, 30, 40)) } });
        server.Store.Edit("watched", "elsewhere",
            editor => editor.Paint(new(Canvas.Shape.Rectangle(new(1, 2, 3, 4))) { Level = 2 }));
        Assert.Equal((1, Rect(0, 0, 300, 300), false), await Next());
        Assert.Equal((2, Rect(10, 20, 30, 40), false), await Next());
        Assert.Equal((3, Rect(4, 8, 12, 16), false), await Next());

        using (var resumed = Client.Images.WatchChanges(new() { Image = "watched", AfterVersion = 2 }))
        {
            Assert.True(await resumed.ResponseStream.MoveNext());
            Assert.Equal("elsewhere", resumed.ResponseStream.Current.Description);
        }

        server.Store.Delete("watched");
        Assert.Equal((0, null, true), await Next());

        async Task<(long, Rect?, bool)> Next()
        {
            Assert.True(await watch.ResponseStream.MoveNext());
            var change = watch.ResponseStream.Current;
            return (change.Version, change.Area, change.Deleted);
        }
    }

    [Fact]
    public async Task A_retried_job_runs_once_even_after_its_upload_is_gone()
    {
        using var pixels = Flat(40, 30, 77);
        var upload = await Client.UploadAsync([Scene(server.Folder["retried.tif"], pixels)]);
        var request = new SubmitJobRequest(Ingest("retried", upload.Reference)) { RequestId = "retried" };
        var job = await Client.Finish(request);
        Assert.Equal((JobState.Succeeded, 1), (job.State, job.Ingest.Files));
        Assert.Equal(job, await Client.Finish(request));
        Assert.Equal((1, 77), FirstPixel("retried"));
        AssertRefused(StatusCode.AlreadyExists,
            () => Client.Jobs.SubmitJob(new(Ingest("other", upload.Reference)) { RequestId = "retried" }));
        Assert.Equal((int)StatusCode.NotFound, (await Client.Finish(Ingest("retried", upload.Reference))).Error.Code);
        string secondPage = Client.Jobs.ListJobs(new() { PageSize = 1 }).NextPageToken;
        Assert.Equal(job.Id, Client.Jobs.ListJobs(new() { PageSize = 1, PageToken = secondPage }).Jobs[0].Id);
    }

    [Fact]
    public async Task A_bad_file_fails_its_job_under_the_name_that_its_sender_gave()
    {
        using var pixels = TestPictures.Photo(300, 300, seed: 3);
        string path = Scene(server.Folder["cut off.tif"], pixels);
        File.WriteAllBytes(path, File.ReadAllBytes(path)[..20_000]);
        var job = await Client.Finish(Ingest("never", (await Client.UploadAsync([path])).Files));
        Assert.Equal((JobState.Failed, (int)StatusCode.FailedPrecondition), (job.State, job.Error.Code));
        Assert.StartsWith("cut off.tif: ", job.Error.Message);
        Assert.Null(server.Store.Find("never"));
    }

    [Fact]
    public async Task A_job_can_be_cancelled_while_it_waits_or_runs_and_tiles_flow_meanwhile()
    {
        string output = Path.Combine(server.Folder["out"], "endless.tif");
        var endless = new SubmitJobRequest { Export = new() { Image = "photo", Output = output, Level = -7 } };
        var (first, second) = (Client.Jobs.SubmitJob(endless), Client.Jobs.SubmitJob(endless));
        Assert.Equal(JobState.Cancelled, Client.Jobs.CancelJob(new() { Id = second.Id }).State);
        await ServerProcess.Until(async () => (await Client.Jobs.GetJobAsync(new() { Id = first.Id })).Stage.Length > 0);
        Assert.Equal(200, await server.Http.Status("images/photo/tiles/0/1/1.jpg?quality=33"));
        Assert.Equal(JobState.Running, Client.Jobs.CancelJob(new() { Id = first.Id }).State);
        Assert.Equal(JobState.Cancelled, (await Client.WaitAsync(first.Id)).State);
        Assert.Empty(Directory.GetFileSystemEntries(server.Folder["out"]));
        AssertRefused(StatusCode.NotFound, () => Client.Jobs.GetJob(new() { Id = "nonsense" }));
    }

    private void Create(string name) => Client.Images.CreateImage(new() { Image = name, Width = 300, Height = 300, Bands = 1 });

    private (long Version, int Value) FirstPixel(string name, long version = 0) =>
        Client.Tiles.GetTile(new() { Image = name, Version = version }) is var tile ? (tile.Version, tile.Data[0]) : default;
}
