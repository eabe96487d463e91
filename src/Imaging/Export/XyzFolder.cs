using System.Text.Json;
using TileEngine.Canvas;
using TileEngine.Formats.Colour;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Writing;
using TileEngine.Imaging.Polygons;
using TileEngine.Imaging.Rendering;

namespace TileEngine.Imaging.Export;

/// <summary>
/// Writes Web Mercator tiles as Z/X/Y files, with a TileJSON description beside them. Empty tiles are left out.
/// </summary>
internal static class XyzFolder
{
    public const string IndexName = "tiles.json";
    private const double TilesMax = 1e9;

    public static ExportResult Write(ImageSnapshot image, ExportRequest request, ReadSettings settings, JobContext context)
    {
        string folder = Path.TrimEndingDirectorySeparator(Path.GetFullPath(request.Output));
        PendingOutput.CheckReplaceable(folder, Path.Combine(folder, IndexName));
        var map = new WebMercatorTiles(image, PartOf(image, request, context));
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

        var style = new DisplayStyle(image, request.Display, request.Expression);
        var (format, cut) = (request.TileFormat ?? PictureFormat.Png, CutlineOf(request, last, context));
        var colours = PictureColours.OfTiles(style.Profile, format);
        using var pending = new PendingOutput(folder);
        Directory.CreateDirectory(pending.Temporary);
        long done = 0, tiles = 0, bytes = 0;
        var all = zooms.SelectMany(
            zoom => TilePyramid.ZOrder(map.TileRange(zoom)).Select(tile => (Zoom: zoom, X: tile.X & ((1L << zoom) - 1), tile.Y)));
        Workers.ForEach(all, context.Memory.ThreadsFor(8 << 20), tile =>
        {
            var area = PixelRect.OfTile(tile.X, tile.Y);
            using var pixels = cut is null ? Render() : cut.Coarser(last - tile.Zoom).Cut(area, Render);
            if (pixels is not null)
            {
                byte[] file = ImageEncoder.Encode(colours.Applied(pixels), format, request.Quality, colours.Profile);
                string column = Directory.CreateDirectory(Path.Combine(pending.Temporary, $"{tile.Zoom}", $"{tile.X}")).FullName;
                File.WriteAllBytes(Path.Combine(column, $"{tile.Y}.{format.Extension()}"), file);
                Interlocked.Increment(ref tiles);
                Interlocked.Add(ref bytes, file.Length);
            }

            context.Report(new JobProgress("writing", Interlocked.Increment(ref done) / total));

            Raster? Render() => map.Render(tile.Zoom, tile.X, tile.Y, style, settings, request.Resampling);
        }, context.Cancellation);

        WriteIndex(Path.Combine(pending.Temporary, IndexName), image.Name, map.Degrees, new ZoomRange(first, last), format);
        pending.CommitFolder();
        return new ExportResult(request.Output, image.Version, bytes, $"{tiles} XYZ tiles of zooms {first} to {last}");
    }

    /// <summary>The level-0 pixels that a region, a box or a cutline leaves; null for all.</summary>
    private static Box? PartOf(ImageSnapshot image, ExportRequest request, JobContext context)
    {
        if (request.Region is { } region)
        {
            return ExportGrid.PartOf(image, region, request.Level ?? 0);
        }

        return request is { Bbox: null, Cutline: null }
            ? null
            : new ExportGrid(image, request with { Resampling = null, Level = null }, context).Footprint();
    }

    private static Cutline? CutlineOf(ExportRequest request, int zoom, JobContext context)
    {
        var world = PixelRect.OfTile(0, 0).Coarser(-zoom);
        return request.Cutline is { } text
            ? new(OutlinePlacer.Place(GeoJson.Parse(text), WebMercatorTiles.GridOf(zoom), world, context.Cancellation))
            : null;
    }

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
