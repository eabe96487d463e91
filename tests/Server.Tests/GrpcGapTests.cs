using System.Collections;
using System.Runtime.InteropServices;
using Grpc.Core;
using TileEngine.V1;

namespace TileEngine.Server.Tests;

public sealed class GrpcGapTests(SharedServer server)
{
    [Fact]
    public async Task Raw_reads_flag_the_gaps_of_the_bands_asked_for()
    {
        using var pixels = TestPictures.Photo(37, 9, seed: 1, bands: 3, SampleType.Float32);
        pixels.Samples<float>()[(((4 * 37) + 5) * 3) + 2] = float.NaN;
        server.Add("gappy", pixels);
        var options = new ReadOptions { Bands = { 3, 1 } };

        var chunk = Assert.Single(await server.Grpc.Tiles.ReadRegion(new() { Image = "gappy", Options = options }).All());
        var tile = server.Grpc.Tiles.GetTile(new() { Image = "gappy" });

        Assert.Equal([((4 * 37) + 5) * 2], SetBits(chunk.Gaps.ToByteArray()));
        Assert.Equal([(((4 * 256) + 5) * 3) + 2], SetBits(tile.Gaps.ToByteArray()));
        Assert.Equal((2, pixels.SampleAt(0, 0, 2)), (chunk.Bands, MemoryMarshal.Read<float>(chunk.Data.Span)));
        var missing = new GetTileRequest { Image = "gappy", Options = new() { Bands = { 4 } } };
        var error = Assert.Throws<RpcException>(() => server.Grpc.Tiles.GetTile(missing));
        Assert.Equal(StatusCode.InvalidArgument, error.StatusCode);
    }

    private static IEnumerable<int> SetBits(byte[] bytes) =>
        new BitArray(bytes).Cast<bool>().Index().Where(bit => bit.Item).Select(bit => bit.Index);
}
