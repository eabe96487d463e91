using TileEngine.Formats.Writing;
using TileEngine.Formats.Writing.Tiff;

namespace TileEngine.Imaging.Export;

/// <summary>Refuses an export whose options make no sense together, whatever the image.</summary>
internal static class ExportChecks
{
    public static void Check(ExportRequest request, ExportFormat format)
    {
        Limits.CheckLevel(request.Level ?? 0);
        ImageEncoder.CheckQuality(request.Quality);
        if ((OutputProblem(request, format) ?? PlaceProblem(request, format)) is { } problem)
        {
            throw TileEngineException.Invalid(problem);
        }
    }

    private static string? OutputProblem(ExportRequest request, ExportFormat format) =>
        request.Output.Length == 0 || request.Output.Contains('\0') ? "the output needs a name"
        : format.IndexName() is null && Directory.Exists(request.Output) ? $"{request.Output} is a folder"
        : Path.GetDirectoryName(Path.GetFullPath(request.Output)) == "/dev" ? "the output must be a file, not a device"
        : request.Zooms is not null && format != ExportFormat.Xyz ? "--zoom is for XYZ tiles; other formats take --level"
        : request.TileFormat is not null && format is not (ExportFormat.Xyz or ExportFormat.Dzi or ExportFormat.Cube)
            ? "--tile-format is for Deep Zoom, XYZ and cube faces"
        : request.Half && format != ExportFormat.Exr ? "--half is for OpenEXR"
        : format == ExportFormat.Exr && request.Compression is not (TiffCompression.Deflate or TiffCompression.None)
            ? "OpenEXR takes --compression deflate or none"
        : request.DetailMap && (format == ExportFormat.Xyz || request is not { Display: null, Expression: null })
            ? "--detail-map takes no display flags or expression, and makes no XYZ tiles"
        : request.DetailMap && !double.IsInteger(request.Level ?? 0) ? "--detail-map needs a whole --level"
        : null;

    private static string? PlaceProblem(ExportRequest request, ExportFormat format) => request switch
    {
        not { Region: null, Bbox: null, Crs: null, Resolution: null, Cutline: null, DetailMap: false }
            when format == ExportFormat.Cube => "cube faces show the whole sphere, so they take no cut-out and no --detail-map",
        { Level: { } level } when format == ExportFormat.Cube && !double.IsInteger(level) => "cube faces need a whole --level",
        { Bbox: { } edges } when edges.Count != 4 || !edges.All(double.IsFinite) => "--bbox needs four numbers: W,S,E,N",
        { Resolution: { } sizes } when sizes.Count is not (1 or 2) || !sizes.All(size => size > 0 && double.IsNormal(size)) =>
            "--resolution needs a pixel's size, or its width and height, above 0",
        { Bbox: not null, Region: not null } => "give --bbox or --region, not both",
        { Canvas: true } and not { Region: null, Bbox: null, Crs: null, Resolution: null, Cutline: null } =>
            "--canvas writes the whole canvas, and takes no --region, --bbox, --crs, --resolution or --cutline",
        { Resolution: not null, Level: not null } => "give --resolution or --level, not both",
        { Resolution: not null } when format == ExportFormat.Xyz => "XYZ tiles take --zoom, not --resolution",
        { Crs: not null, Bbox: null } when format == ExportFormat.Xyz =>
            "XYZ tiles are in Web Mercator; with them, --crs only gives the units of --bbox",
        _ => null,
    };
}
