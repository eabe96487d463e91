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
internal sealed class XyzFolder
{
    public const string IndexName = "tiles.json";
    private const double TilesMax = 1e9;

    private readonly ImageSnapshot image;
    private readonly ExportRequest request;
    private readonly ReadSettings settings;
    private readonly JobContext context;
    private readonly WebMercatorTiles map;
    private readonly int[] zooms;

    public XyzFolder(ImageSnapshot image, ExportRequest request, ReadSettings settings, JobContext context)
    {
        (this.image, this.request, this.settings, this.context) = (image, request, settings, context);
        map = new WebMercatorTiles(image, PartOf(image, request, context));
        int finest = request.Level is { } level ? map.ZoomFor(level) : map.ZoomMax;
        var (first, last) = request.Zooms ?? new ZoomRange(Math.Min(map.ZoomMin, finest), finest);
        if (first < 0 || first > last || last > WebMercatorTiles.ZoomLimit)
        {
            throw TileEngineException.Invalid($"zooms go upwards, from 0 to at most {WebMercatorTiles.ZoomLimit}");
        }

        zooms = [.. Enumerable.Range(first, last - first + 1)];
        double total = zooms.Sum(zoom => map.TileRange(zoom).Area);
        if (total > TilesMax)
        {
            throw TileEngineException.Limit(
                $"zooms {first} to {last} have {total:0} tiles, past the limit of {TilesMax:0}; choose a lower --zoom");
        }
    }

    private PictureFormat Format => request.TileFormat ?? PictureFormat.Png;

    public static ExportResult Write(ImageSnapshot image, ExportRequest request, ReadSettings settings, JobContext context)
    {
        string folder = Path.TrimEndingDirectorySeparator(Path.GetFullPath(request.Output));
        PendingOutput.CheckReplaceable(folder, Path.Combine(folder, IndexName));
        return new XyzFolder(image, request, settings, context).WriteTo(folder);
    }

    private ExportResult WriteTo(string folder)
    {
        using var pending = new PendingOutput(folder);
        Directory.CreateDirectory(pending.Temporary);
        var (files, range) = (new TileFiles(), new ZoomRange(zooms[0], zooms[^1]));
        files.AddAll(Tasks(pending.Temporary).Portable(request, pending.Temporary), context);
        WriteIndex(Path.Combine(pending.Temporary, IndexName), image.Name, map.Degrees, range, Format);
        pending.CommitFolder();
        string summary = $"{files.Tiles} XYZ tiles of zooms {range.Min} to {range.Max}";
        return new ExportResult(request.Output, image.Version, files.Bytes, summary);
    }

    /// <summary>The tasks that write the tiles into a folder.</summary>
    public TaskSet Tasks(string folder)
    {
        var style = new DisplayStyle(image, request.Display, request.Expression);
        var (cut, colours) = (CutlineOf(request, zooms[^1], context), PictureColours.OfTiles(style.Profile, Format));
        return LayeredTiles.Tasks(zooms.Select(map.TileRange), 8 << 20, (layer, column, y, files) =>
        {
            var (zoom, x) = (zooms[layer], column & ((1L << zooms[layer]) - 1));
            using var pixels = cut is null ? Render() : cut.Coarser(zooms[^1] - zoom).Cut(PixelRect.OfTile(x, y), Render);
            if (pixels is not null)
            {
                using var file = ImageEncoder.EncodePooled(colours.Applied(pixels), Format, request.Quality, colours.Profile);
                files.Write(Path.Combine(ColumnFolder(folder, zoom, x), $"{y}.{Format.Extension()}"), file.Written);
            }

            Raster? Render() => map.Render(zoom, x, y, style, settings, request.Resampling);
        });
    }

    /// <summary>A task that outlives its job must not bring the job's folder back.</summary>
    private static string ColumnFolder(string folder, int zoom, long x) => Directory.Exists(folder)
        ? Directory.CreateDirectory(Path.Combine(folder, $"{zoom}", $"{x}")).FullName
        : throw new DirectoryNotFoundException($"{folder} is gone");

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
