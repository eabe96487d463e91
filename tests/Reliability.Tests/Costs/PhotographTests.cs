using TileEngine.Imaging.Edits;
using TileEngine.Reliability.Tests.Contract;
using TileEngine.Serving;

namespace TileEngine.Reliability.Tests.Costs;

/// <summary>What a photograph of 4096 × 4096 pixels costs in a bucket.</summary>
public sealed class PhotographTests
{
    private const string Name = "photo";
    private const int Side = 4096, Pages = 256 + 64 + 16 + 4 + 4;
    private static readonly Raster Tile = TestPictures.Photo(256, 256, seed: 1, noise: 0.03);
    private static readonly Lazy<CountedBucket> Ingested = new(Ingest);
    private readonly CountedBucket bucket = Ingested.Value.Clone();
    private readonly ManualClock clock = new();

    [Theory]
    [InlineData(0, 0, 0)]
    [InlineData(6, 9, 0)]
    [InlineData(6, 9, 30)]
    public void A_first_tile_takes_at_most_12_requests(int x, int y, int dabsBefore)
    {
        using var writer = bucket.Open();
        var random = new Random(2);
        for (int i = 0; i < dabsBefore; i++)
        {
            Dab(writer, random.Next(Side - 8), random.Next(2048));
        }

        bucket.CostOf(() => Serve(new ImageCatalog(bucket.Open()), x, y)).AssertAtMost(12, "a first tile");
    }

    [Theory]
    [InlineData(true, 4000)]
    [InlineData(false, 4000)]
    [InlineData(true, 300)]
    [InlineData(false, 300)]
    public void A_warm_tile_takes_at_most_2_requests_after_an_unrelated_dab(bool isOwn, int at)
    {
        using ImageStore server = bucket.Open(clock), other = bucket.Open();
        var catalog = new ImageCatalog(server);
        Serve(catalog, 0, 0);
        for (int version = 2; version < 5; version++)
        {
            Dab(isOwn ? server : other, at + version, at);
            clock.Advance(TimeSpan.FromSeconds(1));
            bucket.CostOf(() => Assert.Equal(version, Serve(catalog, 0, 0))).AssertAtMost(2, "a warm tile");
        }
    }

    [Theory]
    [InlineData(true, null)]
    [InlineData(true, "request")]
    [InlineData(false, null)]
    public void A_small_commit_takes_at_most_12_requests(bool isServer, string? request)
    {
        using var server = bucket.Open();
        Serve(new ImageCatalog(server), 0, 0);
        foreach (int at in (int[])[1000, 2100, 2110])
        {
            string? id = request is null ? null : $"{request} {at}";
            bucket.CostOf(() => Dab(isServer ? server : bucket.Open(), at, at, id)).AssertAtMost(12, "a small commit");
        }

        Assert.Equal(4, bucket.Open().Get(Name).Version);
    }

    [Fact]
    public void Reading_it_all_takes_a_request_for_many_pages_and_each_byte_about_once()
    {
        using var store = bucket.Open();
        var image = store.Get(Name);
        var cost = bucket.CostOf(() =>
        {
            foreach (var (x, y) in image.Bounds.Tiles().Cells())
            {
                image.ReadTile(0, x, y).Dispose();
            }
        });
        cost.AssertAtMost(Pages / 6, "reading it all");
        Assert.InRange(cost.BytesRead / (double)image.StoredBytes, 0.9, 1.3);
        bucket.CostOf(store.AssertSound).AssertAtMost(Pages / 3, "verify");
    }

    [Fact]
    public void Readers_of_one_page_share_a_request()
    {
        using var store = bucket.Open();
        var image = store.Get(Name);
        bucket.Before = (_, _) => Thread.Sleep(5);
        var alone = bucket.CostOf(() => bucket.Open().Get(Name).ReadTile(0, 3, 3).Dispose());
        bucket.CostOf(() => Workers.ForEach(Enumerable.Range(0, 8), 8, _ => image.ReadTile(0, 3, 3).Dispose(), default))
            .AssertAtMost(alone.Requests.Length, "eight readers");
    }

    private static long Serve(ImageCatalog catalog, int x, int y)
    {
        var image = catalog.Get(Name);
        using var pixels = image.Snapshot.ReadTile(0, x, y);
        Assert.NotNull(image.Properties);
        Assert.True(pixels.Bytes.SequenceEqual(Tile.Bytes), "the tile is wrong");
        return image.Snapshot.Version;
    }

    private static void Dab(ImageStore store, int x, int y, string? requestId = null)
    {
        var step = new PaintStep(new Paint(Shape.Rectangle(new PixelRect(x, y, 8, 8))) { Color = [255, 0, 0] }, null);
        EditJob.Run(store, new EditRequest(Name, [step]) { RequestId = requestId }, new JobContext());
    }

    private static CountedBucket Ingest()
    {
        var bucket = new CountedBucket();
        using var store = bucket.Open();
        store.Edit(Name, "ingest", editor =>
        {
            editor.Define(new ImageFormat(3));
            editor.Include(new PixelRect(0, 0, Side, Side));
            editor.Composite(new Repeated());
            editor.SetProperty("samples.kind", "photo");
        });
        return bucket;
    }

    private sealed class Repeated : ITileSource
    {
        public int Level => 0;

        public PixelRect Area => new(0, 0, Side, Side);

        public bool Touches(PixelRect area) => area.Intersects(Area);

        public Raster? ReadTile(long x, long y) => new RasterSource(Tile).ReadTile(0, 0);
    }
}
