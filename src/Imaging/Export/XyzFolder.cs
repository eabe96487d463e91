using System.Text.Json;
using TileEngine.Canvas;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Writing;
using TileEngine.Imaging.Rendering;

namespace TileEngine.Imaging.Export;

/// <summary>
/// Writes Web Mercator tiles as Z/X/Y files, with a TileJSON description beside them. Empty tiles are left out.
/// </summary>
internal static class XyzFolder
{
    private const string IndexName = "tiles.json";
    private const double TilesMax = 1e9;

    public static ExportResult Write(ImageSnapshot image, ExportRequest request, ReadSettings settings, JobContext context)
    {
        string folder = Path.TrimEndingDirectorySeparator(Path.GetFullPath(request.Output));
        PendingOutput.CheckReplaceable(folder, Path.Combine(folder, IndexName));
        var map = new WebMercatorTiles(image, request.Region is { } region ? RegionOf(image, region, request.Level ?? 0) : null);
        int finest = request.Level is { } level ? map.ZoomFor(level) : map.ZoomMax;
        var (first, last) = request.Zooms ?? new ZoomRange(Math.Min(map.ZoomMin, finest), finest);
        if (first < 0 || first > last || last > WebMercatorTiles.ZoomLimit)
        {
            throw TileEngineException.Invalid($"zooms go upwards, from 0 to at most {WebMercatorTiles.ZoomLimit}");
        }

        var zooms = Enumerable.Range(first, last - first + 1).ToList();
        double total = zooms.Sum(zoom => map.TileRange(zoom).Area);
        if (total > TilesMax)
        {
            throw TileEngineException.Limit(
                $"zooms {first} to {last} have {total:0} tiles, past the limit of {TilesMax:0}; choose a lower --zoom");
        }

        var (style, format) = (new DisplayStyle(image, request.Display), request.TileFormat ?? PictureFormat.Png);
        using var pending = new PendingOutput(folder);
        Directory.CreateDirectory(pending.Temporary);
        long done = 0, tiles = 0, bytes = 0;
        var all = zooms.SelectMany(
            zoom => TilePyramid.ZOrder(map.TileRange(zoom)).Select(tile => (Zoom: zoom, X: tile.X & ((1L << zoom) - 1), tile.Y)));
        Workers.ForEach(all, context.Memory.ThreadsFor(8 << 20), tile =>
        {
            using var pixels = map.Render(tile.Zoom, tile.X, tile.Y, style, settings);
            if (pixels is not null)
            {
                byte[] file = ImageEncoder.Encode(pixels, format, request.Quality);
                string column = Directory.CreateDirectory(Path.Combine(pending.Temporary, $"{tile.Zoom}", $"{tile.X}")).FullName;
                File.WriteAllBytes(Path.Combine(column, $"{tile.Y}.{format.Extension()}"), file);
                Interlocked.Increment(ref tiles);
                Interlocked.Add(ref bytes, file.Length);
            }

            context.Report(new JobProgress("writing", Interlocked.Increment(ref done) / total));
        }, context.Cancellation);

        WriteIndex(Path.Combine(pending.Temporary, IndexName), image.Name, map.Degrees, new ZoomRange(first, last), format);
        pending.CommitFolder();
        return new ExportResult(request.Output, image.Version, bytes, $"{tiles} XYZ tiles of zooms {first} to {last}");
    }

    private static Box RegionOf(ImageSnapshot image, PixelRect region, double level) =>
        Box.Of(region).Through(Affine.Scale(double.Exp2(level))).Intersect(Box.Of(image.Bounds));

    private static void WriteIndex(string path, string name, Box degrees, ZoomRange zooms, PictureFormat format)
    {
        using var file = File.Create(path);
        using var json = new Utf8JsonWriter(file, new JsonWriterOptions { Indented = true });
        json.WriteStartObject();
        json.WriteString("tilejson", "3.0.0");
        json.WriteString("name", name);
        json.WriteStartArray("tiles");
        json.WriteStringValue("{z}/{x}/{y}." + format.Extension());
        json.WriteEndArray();
        json.WriteNumber("minzoom", zooms.Min);
        json.WriteNumber("maxzoom", zooms.Max);
        json.WriteStartArray("bounds");

        // TileJSON's bounds may not cross the antimeridian.
        var (west, east) = degrees.MaxX > 180 ? (-180, 180) : (degrees.MinX, degrees.MaxX);
        Array.ForEach([west, degrees.MinY, east, degrees.MaxY], json.WriteNumberValue);
        json.WriteEndArray();
        json.WriteEndObject();
    }
}
