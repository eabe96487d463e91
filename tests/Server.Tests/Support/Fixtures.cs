using Grpc.Core;
using SixLabors.ImageSharp.PixelFormats;
using TileEngine.Canvas;
using TileEngine.Client;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing.Tiff;
using TileEngine.V1;
using Decoded = SixLabors.ImageSharp.Image<SixLabors.ImageSharp.PixelFormats.Rgba32>;

namespace TileEngine.Server.Tests;

internal static class Fixtures
{
    /// <summary>A GeoTIFF of 10 m pixels, with its top left at this pixel of a grid that all such scenes share.</summary>
    public static string Scene(string path, Raster pixels, long left = 0, long top = 0)
    {
        var source = new PixelSource(new PixelRect(0, 0, pixels.Width, pixels.Height), pixels.Bands, pixels.Type, pixels.Crop);
        var place = new Affine(500_000 + (10 * left), 10, 0, 5_000_000 - (10 * top), 0, -10);
        using var file = File.Create(path);
        var options = new GeoTiffOptions { Transform = place, Crs = Crs.Parse("EPSG:32618"), Compression = TiffCompression.Zstd };
        CogWriter.Write(file, source, options, new());
        return path;
    }

    public static Raster Flat(int width, int height, byte value, int bands = 1)
    {
        var raster = new Raster(width, height, bands, SampleType.UInt8);
        raster.Bytes.Fill(value);
        return raster;
    }

    /// <summary>Transparent where the area passes the pixels' edges.</summary>
    public static Raster Crop(this Raster pixels, PixelRect area)
    {
        var part = Raster.Transparent((int)area.Width, (int)area.Height, pixels.Bands, pixels.Type);
        part.Paste(pixels, -area.X, -area.Y);
        return part;
    }

    public static ImageSnapshot Add(this ImageStore store, string name, Raster pixels, long left = 0, long top = 0) =>
        store.Edit(name, "test", editor =>
        {
            var source = new RasterSource(pixels, left, top);
            editor.Define(new ImageFormat(pixels.Bands, pixels.Type));
            editor.Include(source.Area);
            editor.Composite(source);
        });

    public static Rect Rect(long x, long y, long width, long height) => new() { X = x, Y = y, Width = width, Height = height };

    public static Edit Fill(Rect area, params double[] colour) =>
        new() { Paint = new() { Shape = new() { Rect = area }, Color = { colour } } };

    public static SubmitJobRequest Ingest(string image, params IEnumerable<string> inputs) =>
        new() { Ingest = new() { Image = image, Scenes = new() { Inputs = { inputs } } } };

    public static async Task<Job> Finish(this TileEngineClient client, SubmitJobRequest request) =>
        await client.WaitAsync((await client.Jobs.SubmitJobAsync(request)).Id).WaitAsync(TimeSpan.FromMinutes(2));

    public static async Task<List<T>> All<T>(this AsyncServerStreamingCall<T> call)
    {
        using (call)
        {
            var all = new List<T>();
            while (await call.ResponseStream.MoveNext(default))
            {
                all.Add(call.ResponseStream.Current);
            }

            return all;
        }
    }

    public static Status AssertRefused(StatusCode code, Func<object> call)
    {
        var status = Assert.Throws<RpcException>(call).Status;
        Assert.True(status.StatusCode == code, $"{status}, not {code}");
        return status;
    }

    public static Decoded Decode(byte[] file) => SixLabors.ImageSharp.Image.Load<Rgba32>(file);

    public static async Task<Decoded> Picture(this HttpClient http, string path) => Decode(await http.GetByteArrayAsync(path));

    public static async Task<int> Status(this HttpClient http, string path)
    {
        using var response = await http.GetAsync(path);
        return (int)response.StatusCode;
    }

    /// <summary>Asserts that each pixel of a picture is opaque, and is the RGB pixel that a function points to.</summary>
    public static void AssertShows(this Decoded picture, Raster pixels, Func<int, int, (int X, int Y)> source, int tolerance = 0)
    {
        foreach (var (x, y) in new PixelRect(0, 0, picture.Width, picture.Height).Cells())
        {
            var (got, from) = (picture[(int)x, (int)y], source((int)x, (int)y));
            var wanted = pixels.Row(from.Y)[(3 * from.X)..];
            int[] errors = [got.R - wanted[0], got.G - wanted[1], got.B - wanted[2]];
            if (got.A != 255 || errors.Max(Math.Abs) > tolerance)
            {
                Assert.Fail($"pixel {x},{y} is {got}, not {wanted[0]},{wanted[1]},{wanted[2]}");
            }
        }
    }
}
