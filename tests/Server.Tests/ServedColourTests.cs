using TileEngine.Formats.Writing;
using static TileEngine.Server.Tests.Fixtures;

namespace TileEngine.Server.Tests;

public sealed class ServedColourTests(SharedServer server)
{
    /// <summary>In linear light 64 is a quarter of white, which sRGB spells 137.</summary>
    [Theory]
    [InlineData(1000, 64, true)]
    [InlineData(20_000, 137, false)]
    public async Task A_tile_carries_a_short_profile_and_is_converted_from_a_long_one(int length, int shown, bool isCarried)
    {
        byte[] linear =
        [
            .. new byte[16], .. "GRAY"u8, .. new byte[16], .. "acsp"u8, .. new byte[88], 0, 0, 0, 1, .. "kTRC"u8, 0, 0, 0, 144,
            0, 0, 0, 12, .. "curv"u8, .. new byte[length],
        ];
        string name = $"profiled-{length}", path = server.Folder[$"in/{name}.png"];
        using var grey = Flat(20, 20, 64);
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        File.WriteAllBytes(path, ImageEncoder.Encode(grey, PictureFormat.Png, iccProfile: linear));
        await server.Grpc.Finish(Ingest(name, path));
        foreach (string route in (string[])[$"images/{name}/tiles/0/0/0.png", $"iiif/3/{name}/full/max/0/default.png"])
        {
            byte[] file = await server.Http.GetByteArrayAsync(route);
            using var tile = Decode(file);
            Assert.Equal((shown, isCarried), (tile[5, 5].G, file.AsSpan().IndexOf("iCCP"u8) >= 0));
        }
    }
}
