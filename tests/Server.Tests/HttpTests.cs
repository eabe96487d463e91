using System.Net;
using System.Net.Http.Headers;
using System.Net.Http.Json;
using System.Text.Json.Nodes;
using System.Xml.Linq;
using SixLabors.ImageSharp;
using static TileEngine.Server.Tests.Fixtures;

namespace TileEngine.Server.Tests;

public sealed class HttpTests(SharedServer server)
{
    private HttpClient Http => server.Http;

    [Theory]
    [InlineData("images/photo/tiles/0/0/0.png", "GET", true)]
    [InlineData("api/v1/images/photo", "GET", true)]
    [InlineData("api/v1/images/photo", "DELETE", false)]
    [InlineData("api/v1/images/photo/edits", "POST", false)]
    [InlineData("api/v1/images", "GET", false)]
    [InlineData("api/v1/jobs", "GET", false)]
    public async Task Pages_of_other_sites_are_allowed_only_the_reads_of_one_image(string path, string method, bool isAllowed)
    {
        using var preflight = new HttpRequestMessage(HttpMethod.Options, path);
        preflight.Headers.Add("Origin", "https://elsewhere.example");
        preflight.Headers.Add("Access-Control-Request-Method", method);
        using var answer = await Http.SendAsync(preflight);
        Assert.True(answer.IsSuccessStatusCode || !isAllowed);
        Assert.Equal(isAllowed, answer.Headers.Contains("Access-Control-Allow-Origin"));
    }

    [Fact]
    public async Task Names_that_look_like_the_routes_own_endings_are_served()
    {
        using var pixels = Flat(4, 4, 9);
        foreach (string name in (string[])["a.dzi", "b_files", "_files", "c.d", "thumbnail.png"])
        {
            server.Add(name, pixels);
            foreach (string ending in (string[])[".dzi", "_files/2/0_0.png", "/thumbnail.png"])
            {
                Assert.Equal((name + ending, 200), (name + ending, await Http.Status($"images/{name}{ending}")));
            }
        }

        Assert.Equal(404, await Http.Status("no/such/route.png"));
        Assert.Equal(HttpStatusCode.MethodNotAllowed, (await Http.PutAsync("api/v1/images", null)).StatusCode);
    }

    [Fact]
    public async Task Sixteen_bit_bands_get_one_stretch_for_all_tiles_unless_asked_otherwise()
    {
        using var ramp = new Raster(512, 4, 5, SampleType.UInt16);
        for (int band = 0; band < 5; band++)
        {
            ramp.Write(band, 5, [.. Enumerable.Range(0, 2048).Select(i => band == 4 ? 500.0 : 1000 + (i % 512))]);
        }

        server.Add("ramp", ramp);
        using var left = await Http.Picture("images/ramp/tiles/0/0/0.png");
        using var right = await Http.Picture("images/ramp/tiles/0/1/0.png");
        Assert.Equal((0, 255), (left[0, 0].R, right[255, 0].R));
        Assert.InRange(right[0, 0].R - left[255, 0].R, 0, 1);
        Assert.Equal(new(51, 51, 51), (await Http.Picture("images/ramp/tiles/0/0/0.png?bands=5&range=400,900"))[0, 0]);
        Assert.Equal(new(0x44, 0x01, 0x54), (await Http.Picture("images/ramp/tiles/0/0/0.png?colormap=viridis"))[0, 0]);
    }

    [Fact]
    public async Task Deep_zoom_and_iiif_count_from_the_top_left_of_the_bounds()
    {
        server.Add("shifted", server.Photo, left: -101, top: 77);
        var size = XDocument.Parse(await Http.GetStringAsync("images/shifted.dzi")).Root!.Elements().Single();
        Assert.Equal((700, 523), ((int)size.Attribute("Width")!, (int)size.Attribute("Height")!));
        string[] paths = ["images/shifted_files/10/2_1.png", "iiif/3/shifted/512,256,188,256/188,256/0/default.png"];
        foreach (string path in paths)
        {
            using var tile = await Http.Picture(path);
            Assert.Equal((188, 256), (tile.Width, tile.Height));
            tile.AssertShows(server.Photo, (x, y) => (x + 512, y + 256));
        }

        Assert.Equal(new(175, 131), (await Http.Picture("images/shifted_files/8/0_0.png")).Bounds().Size);
        Assert.Equal(new(1, 1), (await Http.Picture("images/shifted_files/0/0_0.png")).Bounds().Size);
    }

    [Theory]
    [InlineData("0", 40, 30, 10, 20, 1, 0, 0, 1)]
    [InlineData("90", 30, 40, 10, 49, 0, 1, -1, 0)]
    [InlineData("180", 40, 30, 49, 49, -1, 0, 0, -1)]
    [InlineData("270", 30, 40, 49, 20, 0, -1, 1, 0)]
    [InlineData("!0", 40, 30, 49, 20, -1, 0, 0, 1)]
    [InlineData("!90", 30, 40, 49, 49, 0, -1, -1, 0)]
    public async Task Iiif_mirrors_and_then_turns_clockwise(
        string rotation, int width, int height, int left, int top, int xx, int xy, int yx, int yy)
    {
        using var picture = await Http.Picture($"iiif/3/photo/10,20,40,30/max/{rotation}/color.png");
        Assert.Equal((width, height), (picture.Width, picture.Height));
        picture.AssertShows(server.Photo, (x, y) => (left + (xx * x) + (xy * y), top + (yx * x) + (yy * y)));
    }

    [Theory]
    [InlineData("full/233,", 0, 0, 700, 523, 233, 174)]
    [InlineData("full/!300,100", 0, 0, 700, 523, 134, 100)]
    [InlineData("square/,200", 88, 0, 523, 523, 200, 200)]
    [InlineData("pct:10,0,50,100/pct:50", 70, 0, 350, 523, 175, 262)]
    [InlineData("600,500,999,999/90,10", 600, 500, 100, 23, 90, 10)]
    [InlineData("30,40,50,20/^150,", 30, 40, 50, 20, 150, 60)]
    public async Task Iiif_scales_the_right_region_to_the_right_size(
        string address, int left, int top, int across, int down, int width, int height)
    {
        using var picture = await Http.Picture($"iiif/3/photo/{address}/0/default.png");
        Assert.Equal((width, height), (picture.Width, picture.Height));
        picture.AssertShows(server.Photo,
            (x, y) => (left + (int)((x + 0.5) * across / width), top + (int)((y + 0.5) * down / height)), tolerance: 12);
    }

    [Theory]
    [InlineData("png", 0)]
    [InlineData("jpg", 40)]
    public async Task A_picture_that_is_drawn_in_strips_shows_the_same_pixels(string format, int tolerance)
    {
        using var pixels = TestPictures.Photo(1700, 1300, seed: 2, noise: 0);
        server.Add($"large-{format}", pixels, left: -100, top: 37);
        using var picture = await Http.Picture($"iiif/3/large-{format}/full/max/0/default.{format}");
        Assert.Equal((1700, 1300), (picture.Width, picture.Height));
        picture.AssertShows(pixels, (x, y) => (x, y), tolerance);
    }

    [Fact]
    public async Task Iiif_describes_itself_and_offers_grey()
    {
        using var redirect = await Http.GetAsync("iiif/3/photo");
        using var answer = await Http.GetAsync(redirect.Headers.Location);
        var info = JsonNode.Parse(await answer.Content.ReadAsStringAsync())!;
        Assert.Equal((HttpStatusCode.SeeOther, "application/ld+json"),
            (redirect.StatusCode, answer.Content.Headers.ContentType!.MediaType));
        Assert.Equal(($"{Http.BaseAddress}iiif/3/photo", "level2", 700),
            ((string?)info["id"], (string?)info["profile"], (int)info["width"]!));

        double luma = (0.299 * server.Photo.Bytes[0]) + (0.587 * server.Photo.Bytes[1]) + (0.114 * server.Photo.Bytes[2]);
        Assert.Equal(luma, (await Http.Picture("iiif/3/photo/0,0,8,8/max/0/gray.png"))[0, 0].B, tolerance: 1);
        Assert.Equal(luma < 128 ? 0 : 255, (await Http.Picture("iiif/3/photo/0,0,8,8/max/0/bitonal.png"))[0, 0].G);
    }

    [Theory]
    [InlineData("images/none/tiles/0/0/0.png", 404)]
    [InlineData("images/photo/tiles/0/-1/0.png", 404)]
    [InlineData("images/photo/tiles/-60/0/0.png", 200)]
    [InlineData("images/photo/tiles/61/0/0.png", 400)]
    [InlineData("images/photo/tiles/0/0/0.gif", 400)]
    [InlineData("images/photo/tiles/0/99999999999999999999/0.png", 400)]
    [InlineData("images/photo/tiles/0/0/0.png?bands=4", 400)]
    [InlineData("images/photo/tiles/0/0/0.jpg?quality=0", 400)]
    [InlineData("images/..%2F..%2Fphoto/tiles/0/0/0.png", 400)]
    [InlineData("images/%3Cscript%3E.dzi", 400)]
    [InlineData("images/photo_files/11/0_0.png", 404)]
    [InlineData("iiif/3/photo/full/701,/0/default.jpg", 400)]
    [InlineData("iiif/3/photo/full/^9000,/0/default.jpg", 400)]
    [InlineData("iiif/3/photo/700,0,5,5/max/0/default.jpg", 400)]
    [InlineData("iiif/3/photo/full/max/45/default.jpg", 400)]
    [InlineData("xyz/photo/0/0/0.png", 422)]
    [InlineData("xyz/photo/1/2/0.png", 404)]
    [InlineData("wmts?SERVICE=WMTS&REQUEST=GetTile&LAYER=%00", 400)]
    [InlineData("api/v1/images/photo/pixel?x=1", 400)]
    [InlineData("viewer/..%2Fsecret", 404)]
    public async Task A_wrong_address_gets_its_status_and_never_markup(string path, int status)
    {
        using var response = await Http.GetAsync(path);
        Assert.Equal(status, (int)response.StatusCode);
        Assert.NotEqual("text/html", response.Content.Headers.ContentType!.MediaType);
        Assert.Equal(["nosniff"], response.Headers.GetValues("X-Content-Type-Options"));
    }

    [Fact]
    public async Task The_json_api_refuses_what_is_malformed_or_too_large()
    {
        Assert.Equal(415, await Post("images", new StringContent("{}")));
        Assert.Equal(400, await Post("images", new StringContent("{\"image\":", null, "application/json")));
        Assert.Equal(400, await Post("images", JsonContent.Create(new { picture = "x" })));
        Assert.Equal(409, await Post("images", JsonContent.Create(new { image = "photo", width = 1, height = 1 })));
        Assert.Equal(413, await Post("images", new StringContent(new string(' ', 5 << 20), null, "application/json")));
        var cutOff = new StringContent("--x\r\ncut off", MediaTypeHeaderValue.Parse("multipart/form-data; boundary=x"));
        Assert.Equal(400, await Post("files", cutOff));

        async Task<int> Post(string path, HttpContent body)
        {
            using var request = new HttpRequestMessage(HttpMethod.Post, "api/v1/" + path) { Content = body };
            request.Headers.ExpectContinue = true;
            return (int)(await Http.SendAsync(request)).StatusCode;
        }
    }
}
