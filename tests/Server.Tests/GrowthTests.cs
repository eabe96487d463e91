using static TileEngine.Server.Tests.Fixtures;

namespace TileEngine.Server.Tests;

/// <summary>The tests of this project run one at a time, so what the process keeps alive is the server's doing.</summary>
public sealed class GrowthTests
{
    private const int Requests = 500;

    [Fact]
    public async Task Once_its_caches_are_full_a_server_keeps_nothing_of_a_request()
    {
        await using var server = await LocalServer.Start(usual => usual with { Memory = new(32 << 20), DiskCacheBytes = 0 });
        using var photo = TestPictures.Photo(256, 256, seed: 1, noise: 1);
        server.Store.Add("photo", photo);
        long filled = await LiveBytesAfterRound(0), later = await LiveBytesAfterRound(1);

        // Each round draws some 15 MB of tiles that were never asked for before.
        Assert.InRange(later - filled, long.MinValue, Requests * 2048);

        async Task<long> LiveBytesAfterRound(int round)
        {
            for (int i = round * Requests; i < (round + 1) * Requests; i++)
            {
                await server.Http.GetByteArrayAsync($"images/photo/tiles/0/0/0.jpg?range=0,{255 + i}");
                await server.Grpc.Tiles.ReadRegion(new() { Image = "photo", Area = Rect(i % 200, 0, 16, 16) }).All();
                Assert.Equal(404, await server.Http.Status($"images/none-{round}/tiles/0/0/{i}.jpg"));
            }

            return GC.GetTotalMemory(forceFullCollection: true);
        }
    }
}
