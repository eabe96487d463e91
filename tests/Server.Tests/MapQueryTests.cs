using System.Net.Http.Json;
using System.Text.Json.Nodes;
using System.Xml.Linq;
using Grpc.Core;
using TileEngine.V1;
using static TileEngine.Server.Tests.Fixtures;

namespace TileEngine.Server.Tests;

/// <summary>Expressions, places and statistics over HTTP and gRPC, on the photo laid on the map.</summary>
public sealed class MapQueryTests(SharedServer server) : IAsyncLifetime
{
    private const string Name = "queried";

    public async ValueTask InitializeAsync()
    {
        if (server.Store.Find(Name) is null)
        {
            await server.Grpc.Finish(Ingest(Name, Scene(server.Folder["in/queried.tif"], server.Photo)));
        }
    }

    public ValueTask DisposeAsync() => default;

    [Theory]
    [InlineData("images/queried/tiles/0/1/1.png")]
    [InlineData("images/queried/thumbnail.png")]
    [InlineData("images/queried_files/10/1_1.png")]
    [InlineData("iiif/3/queried/10,10,300,200/150,/90/default.png")]
    [InlineData("xyz/queried/12/1194/1471.png")]
    [InlineData("wmts?request=GetTile&layer=queried&format=image/png&tilematrix=12&tilecol=1194&tilerow=1471")]
    public async Task Every_picture_takes_an_expression_and_refuses_what_it_cannot_follow(string path)
    {
        path += path.Contains('?') ? "&" : "?";
        byte[] band = await server.Http.GetByteArrayAsync(path + "bands=2");
        Assert.Equal(band, await server.Http.GetByteArrayAsync(path + "expression=(b2+b2)*2&range=0,1020"));
        Assert.Equal(band, await server.Http.GetByteArrayAsync(path + "expression=b2+%2B+1&range=1,256"));
        Assert.NotEqual(band, await server.Http.GetByteArrayAsync(path + "bands=2&gamma=2"));
        string[] wrong =
        [
            "expression=b4", "expression=b1;b2", "expression=b1&bands=1", "gamma=0", "gamma=x", "resampling=best",
            "colormap=000,red", "colormap=0:000,1:fff&range=0,1", "relief&gamma=2",
        ];
        Assert.All(await Task.WhenAll(wrong.Select(query => server.Http.Status(path + query))), code => Assert.Equal(400, code));
    }

    [Fact]
    public async Task A_double_tile_is_the_four_beneath_it_and_resampling_is_followed_or_refused()
    {
        using var own = await server.Http.Picture("images/queried/tiles/1/0/0@2x.png");
        Assert.Equal(512, own.Width);
        own.AssertShows(server.Photo, (x, y) => (x, y));
        using var twice = await server.Http.Picture("xyz/queried/12/1194/1471@2x.png?resampling=nearest");
        using var quarter = await server.Http.Picture("xyz/queried/13/2389/2943.png?resampling=nearest");
        using var smooth = await server.Http.Picture("xyz/queried/13/2389/2943.png");
        var row = Enumerable.Range(0, 256).ToList();
        Assert.Equal(row.Select(x => quarter[x, 9]), row.Select(x => twice[256 + x, 265]));
        Assert.NotEqual(row.Select(x => quarter[x, 9]), row.Select(x => smooth[x, 9]));
        Assert.Equal(400, await server.Http.Status("images/queried/tiles/0/0/0.png?resampling=cubic"));
        Assert.Equal(400, await server.Http.Status("xyz/queried/12/1194/1471@3x.png"));
    }

    [Fact]
    public async Task Descriptions_hand_their_options_on_to_their_pictures()
    {
        string id = server.Store.Get(Name).Id.ToString("N"), query = $"?version=1&id={id}&expression=b3/1+0&range=0,255";
        string template = (string)(await Json("xyz/queried.json" + query + "&scale=2"))["tiles"]![0]!;
        using var tile = await server.Http.GetAsync(template.Replace("{z}/{x}/{y}", "12/1194/1471", StringComparison.Ordinal));
        Assert.Contains("immutable", tile.Headers.CacheControl!.ToString());
        byte[] wanted = await server.Http.GetByteArrayAsync("xyz/queried/12/1194/1471@2x.png?bands=3");
        Assert.Equal(wanted, await tile.Content.ReadAsByteArrayAsync());

        string service = (string)(await Json("iiif/3/queried/info.json" + query))["id"]!;
        Assert.Equal(service, (string)(await Json(service + "/info.json"))["id"]!);
        using var picture = await server.Http.Picture(service + "/full/max/0/default.png");
        Assert.Equal(server.Photo.SampleAt(40, 30, 2), picture[40, 30].R);
        Assert.Equal(400, await server.Http.Status("xyz/queried.json?expression=b9"));
    }

    [Theory]
    [InlineData("tilematrixset", "EPSG:4326")]
    [InlineData("style", "other")]
    [InlineData("service", "WMS")]
    [InlineData("layer", "photo")]
    [InlineData("layer", "")]
    [InlineData("format", "image/gif")]
    [InlineData("tilecol", "1")]
    [InlineData("tilematrix", "x")]
    [InlineData("colormap", "none")]
    public async Task Wmts_names_the_parameter_that_it_refuses(string key, string value)
    {
        const string Tile = "wmts?request=GetTile&layer=queried&format=image/png&tilematrix=0&tilecol=0&tilerow=0";
        using var answer = await server.Http.GetAsync($"{Tile}&{key}={value}");
        var refusal = XElement.Parse(await answer.Content.ReadAsStringAsync()).Elements().Single();
        Assert.Equal((400, key), ((int)answer.StatusCode, (string?)refusal.Attribute("locator")));
    }

    [Fact]
    public async Task A_place_finds_its_pixel_and_a_pixel_its_place()
    {
        // gdaltransform puts 503505, 4997995 of EPSG:32618, the centre of pixel 350, 200, here.
        const double Longitude = -74.9554238087032, Latitude = 45.1354200788986;
        var pixel = await Json($"api/v1/images/queried/pixel?lon={Longitude}&lat={Latitude}");
        Assert.Equal((350, 200), ((int)pixel["x"]!, (int)pixel["y"]!));
        Assert.Equal(server.Photo.SampleAt(350, 200, 1), (double)pixel["values"]![1]!);
        var same = server.Grpc.Tiles.GetPixel(new() { Image = Name, X = 350, Y = 200, Expression = "b2 / 2" });
        Assert.Equal(server.Photo.SampleAt(350, 200, 1) / 2, Assert.Single(same.Values));
        Assert.Equal(Longitude, same.Lon!.Value, 1e-8);
        Assert.Equal(Latitude, same.Lat!.Value, 1e-8);
        Assert.Equal(10 / 0.9996, same.WidthMetres!.Value, 1e-3);
        Assert.Equal(400, await server.Http.Status("api/v1/images/queried/pixel?lon=1"));
        Assert.Equal(400, await server.Http.Status("api/v1/images/queried/pixel?lon=1&lat=91"));
        Assert.Equal(422, await server.Http.Status("api/v1/images/photo/pixel?lon=1&lat=1"));
    }

    [Fact]
    public async Task Statistics_equal_those_of_the_sorted_samples()
    {
        // A few outliers lie millions of times farther out than the rest are spread.
        const string Formula = "where(b3 == 100, -1e9, (b1 - b2) / (b3 + 1))";
        var pixels = server.Photo.Bytes.ToArray().Chunk(3);
        var results = pixels.Select(p => p is [_, _, 100] ? -1e9 : (p[0] - p[1]) / (p[2] + 1.0));
        double[] sorted = [.. results.Select(value => (double)(float)value).Order()];
        var band = Assert.Single(server.Grpc.Tiles.GetStatistics(new() { Image = Name, Expression = Formula }).Bands);
        double mean = sorted.Average();
        Assert.Equal((sorted.Length, -1e9, sorted[^1]), ((int)band.Count, band.Min, band.Max));
        Assert.Equal(mean, band.Mean, 1e-3);
        Assert.Equal(Math.Sqrt(sorted.Average(value => (value - mean) * (value - mean))), band.Stddev, 1e-2);
        int last = sorted.Length - 1;
        Assert.Equal(9, band.Percentiles.Count(at => at.Value == sorted[(int)Math.Round(last * (at.Key / 100.0))]));

        var blue = (await Json("api/v1/images/queried/statistics?bands=3&bins=4"))["bands"]![0]!;
        var (least, greatest) = (pixels.Min(p => p[2]), pixels.Max(p => p[2]));
        var bars = pixels.CountBy(p => Math.Min(3, 4 * (p[2] - least) / (greatest - least))).OrderBy(bar => bar.Key);
        Assert.Equal(bars.Select(bar => bar.Value), blue["histogram"]!.AsArray().Select(count => (int)count!));
        Assert.Equal(413, await server.Http.Status("api/v1/images/queried/statistics?level=-9"));
    }

    [Fact]
    public void A_raw_tile_of_an_expression_has_floats()
    {
        var request = new GetTileRequest { Image = Name, Options = new() { Expression = "b1; b3 / 4", Bands = { 2 } } };
        var tile = server.Grpc.Tiles.GetTile(request);
        Assert.Equal((1, V1.SampleType.Float32), (tile.Bands, tile.Type));
        Assert.Equal(server.Photo.SampleAt(5, 0, 2) / 4, BitConverter.ToSingle(tile.Data.Span[20..]));
        request.Options.Type = V1.SampleType.Uint8;
        AssertRefused(StatusCode.InvalidArgument, () => server.Grpc.Tiles.GetTile(request));
    }

    private async Task<JsonNode> Json(string path) => (await server.Http.GetFromJsonAsync<JsonNode>(path))!;
}
