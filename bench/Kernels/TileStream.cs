using System.Diagnostics;
using Grpc.Core;
using Grpc.Net.Client;
using TileEngine.V1;

namespace TileEngine.Bench;

/// <summary>Prints how many raw level-0 tiles a second one gRPC stream carries.</summary>
internal static class TileStream
{
    public static async Task MeasureAsync(string address, string image)
    {
        using var channel = GrpcChannel.ForAddress(address);
        var client = new Tiles.TilesClient(channel);
        await client.GetTileAsync(new GetTileRequest { Image = image, Encoding = Encoding.Raw });
        var clock = Stopwatch.StartNew();
        using var call = client.StreamTiles(new StreamTilesRequest { Image = image, Encoding = Encoding.Raw });
        int count = 0;
        await foreach (var tile in call.ResponseStream.ReadAllAsync())
        {
            count += tile.More ? 0 : 1;
        }

        Console.WriteLine(count / clock.Elapsed.TotalSeconds);
    }
}
