using TileEngine.Canvas;
using TileEngine.Imaging.Ingest;
using TileEngine.Imaging.Scenes;
using TileEngine.S3;

namespace TileEngine.Cluster.Tests.S3;

public sealed class S3InputTests(Moto moto) : IDisposable
{
    private readonly TempFolder folder = new();

    [Fact]
    public async Task A_catalogue_in_a_bucket_gives_the_image_that_its_file_does()
    {
        string bucket = moto.NewBucket(), scene = Scene();
        using var client = S3Clients.Create(Moto.Location(bucket, moto.Address));
        const string Item = """{"type": "Feature", "id": "a", "assets": {"data": {"href": "../a+b%20c.tif"}}}""";
        var cancellation = TestContext.Current.CancellationToken;
        await client.PutObjectAsync(new() { BucketName = bucket, Key = "a+b c.tif", FilePath = scene }, cancellation);
        await client.PutObjectAsync(new() { BucketName = bucket, Key = "items/a.json", ContentBody = Item }, cancellation);
        using var store = ImageStore.Open(folder["store"]);

        IngestJob.Run(store, new("remote", [$"s3://{bucket}/items/a.json?endpoint={moto.Address}"]), Context(keys: "dummy"));
        IngestJob.Run(store, new("local", [scene]), new JobContext());

        TestScenes.AssertSameBits(store.Get("local"), store.Get("remote"));
    }

    [Theory]
    [InlineData("dummy")]
    [InlineData(null)]
    public void A_request_is_signed_for_the_region_that_the_bucket_names_if_there_are_keys(string? keys)
    {
        Scene();
        using var server = new FileServer(folder.Path);
        server.Answer = (asked, usual) => asked.Number == 0 ? new Reply(301, [], "x-amz-bucket-region: eu-west-3") : usual;
        string address = $"s3://maps/scene-0.tif?endpoint={server.Address}";

        using var plan = ScenePlan.Create([address], new(), null, Context(keys), singlePass: true);

        string target = server.Requests.Last().Target;
        Assert.Matches(keys is null ? "^/maps/scene-0.tif$" : "X-Amz-Credential=dummy%2F[0-9]+%2Feu-west-3%2F", target);
        Assert.Equal((address, "scene-0.tif"), (plan.Sources[0].Location, plan.Sources[0].Name));
    }

    public void Dispose() => folder.Dispose();

    private static JobContext Context(string? keys) => new()
    {
        LocateObject = new S3Objects(name => name is "AWS_ACCESS_KEY_ID" or "AWS_SECRET_ACCESS_KEY" ? keys : null).Locate,
    };

    private string Scene() => Path.Combine(TestScenes.Grid(folder["maps"], 1, 1, 300), "scene-0.tif");
}
