using System.Diagnostics;
using System.Net;
using Microsoft.AspNetCore.WebUtilities;
using TileEngine.Imaging.Export;
using static TileEngine.Server.Tests.Fixtures;

namespace TileEngine.Server.Tests;

public sealed class ServedTiffTests(SharedServer server)
{
    [Fact]
    public async Task Gdal_reads_what_an_export_has_and_keeps_to_one_version_of_a_terapixel()
    {
        Tools.RequirePythonModules("osgeo", "osgeo_utils", "numpy");
        using var folder = new TempFolder();
        using var opaque = Ramp(2, SampleType.UInt16, _ => { });
        using var masked = Ramp(2, SampleType.Int16, pixels => pixels.EnsureCoverage()[..9000].Clear());
        using var soft = Ramp(1, SampleType.UInt16, pixels => pixels.EnsureCoverage()[5000..9000].Fill(0.5f));
        using var gaps = Ramp(2, SampleType.Float32, pixels => pixels.Write(2000, 2, [.. Enumerable.Repeat(double.NaN, 900)]));
        server.Add("tiff-shifted", opaque, left: -5, top: -3);
        server.Add("tiff-masked", masked);
        server.Add("tiff-soft.tif", soft);
        await server.Grpc.Finish(Ingest("tiff-gaps", Scene(server.Folder["in/gaps.tif"], gaps)));
        server.Grpc.Images.CreateImage(new() { Image = "terapixel", Width = 1_000_000, Height = 1_000_000, Bands = 2 });
        string[] names = ["tiff-shifted", "tiff-masked", "tiff-soft.tif", "tiff-gaps"];
        Array.ForEach(names, name => ExportJob.Run(server.Store, new(name, folder[name + ".tif"]), new()));

        string script = Path.Combine(Tools.RepositoryRoot, "tests", "Server.Tests", "Clients", "read_tiff.py");
        var start = new ProcessStartInfo(Tools.Python, [script, server.Http.BaseAddress!.ToString(), .. names])
        {
            WorkingDirectory = folder.Path,
            Environment = { ["no_proxy"] = "127.0.0.1" },
        };
        Assert.Equal("GDAL agrees\n", Tools.Run(start).Succeeded());
        Assert.Equal(200, await server.Http.Status("images/tiff-soft.tif/tiles/0/0/0.png"));
        Assert.Equal(200, await server.Http.Status("images/tiff-soft.tif.dzi"));
    }

    [Fact]
    public async Task Any_range_is_that_part_of_the_whole()
    {
        const string Path = "images/photo.tif";
        byte[] whole = await server.Http.GetByteArrayAsync(Path);
        using var head = await server.Http.SendAsync(new(HttpMethod.Head, Path));
        Assert.Equal((whole.Length, "bytes"), (head.Content.Headers.ContentLength, head.Headers.AcceptRanges.Single()));
        var random = new Random(1);
        for (int i = 0; i < 40; i++)
        {
            int start = random.Next(i < 15 ? 3000 : whole.Length), end = start + random.Next(i % 2 == 0 ? 30 : 300_000);
            Assert.Equal(whole[start..Math.Min(end + 1, whole.Length)], await Bytes(Path, $"{start}-{end}"));
        }

        Assert.Equal(whole[^70..], await Bytes(Path, "-70"));
        Assert.Equal(whole[900_001..], await Bytes(Path, "900001-"));
        using var past = await Get(Path, $"{whole.Length}-");
        Assert.Equal((416, whole.Length), ((int)past.StatusCode, past.Content.Headers.ContentRange!.Length));

        using var several = await Get(Path, "0-9,500000-500099");
        string boundary = several.Content.Headers.ContentType!.Parameters.Single().Value!;
        var parts = new MultipartReader(boundary, await several.Content.ReadAsStreamAsync());
        foreach (var range in (Range[])[0..10, 500_000..500_100])
        {
            using var part = new StreamContent((await parts.ReadNextSectionAsync())!.Body);
            Assert.Equal(whole[range], await part.ReadAsByteArrayAsync());
        }

        Assert.Equal(400, await server.Http.Status(Path + "?colormap=gray"));
        Assert.Equal(413, await server.Http.Status(Path + "?level=-30"));
    }

    [Fact]
    public async Task No_reader_gets_parts_of_two_versions()
    {
        const string Path = "images/changing.tif", Pixel = "-40000";
        using var flat = Flat(256, 256, 10);
        server.Add("changing", flat);
        using var opened = await Get(Path, "0-99");
        string tag = opened.Headers.ETag!.Tag, pinned = opened.Content.Headers.ContentLocation!.ToString();
        server.Grpc.Edits.ApplyEdits(new() { Image = "changing", Edits = { Fill(Rect(0, 0, 256, 256), 99) } });

        Assert.Equal(10, (await Bytes(Path, Pixel))[0]);
        using var stale = await Get(Path, Pixel, ("If-Range", tag));
        using var refused = await Get(Path, Pixel, ("If-Match", tag));
        Assert.Equal((HttpStatusCode.OK, HttpStatusCode.PreconditionFailed), (stale.StatusCode, refused.StatusCode));
        using var reopened = await Get(Path, "0-99");
        using var fresh = await Get(Path, Pixel, ("If-Range", reopened.Headers.ETag!.Tag));
        Assert.Equal(HttpStatusCode.PartialContent, fresh.StatusCode);
        Assert.Equal((99, 10), ((await Bytes(Path, Pixel))[0], (await Bytes(pinned, Pixel))[0]));

        // The name and the number come again, for other pixels.
        server.Grpc.Images.DeleteImage(new() { Image = "changing" });
        server.Grpc.Images.CreateImage(new() { Image = "changing", Width = 256, Height = 256 });
        using var gone = await Get(Path, Pixel);
        Assert.Equal((404, 404), ((int)gone.StatusCode, await server.Http.Status(pinned)));
    }

    private static Raster Ramp(int bands, SampleType type, Action<Raster> change)
    {
        var pixels = new Raster(601, 515, bands, type);
        var samples = new PixelRect(0, 0, pixels.Width, pixels.Height).Cells()
            .SelectMany(cell => Enumerable.Range(1, bands).Select(band => (20.0 * (cell.X + cell.Y)) + band));
        pixels.Write(0, 1, [.. samples]);
        change(pixels);
        return pixels;
    }

    private Task<HttpResponseMessage> Get(string path, string range, params (string Name, string Value)[] headers)
    {
        var request = new HttpRequestMessage(HttpMethod.Get, path) { Headers = { { "Range", "bytes=" + range } } };
        Array.ForEach(headers, header => request.Headers.Add(header.Name, header.Value));
        return server.Http.SendAsync(request);
    }

    private async Task<byte[]> Bytes(string path, string range)
    {
        using var answer = await Get(path, range);
        Assert.Equal(HttpStatusCode.PartialContent, answer.StatusCode);
        return await answer.Content.ReadAsByteArrayAsync();
    }
}
