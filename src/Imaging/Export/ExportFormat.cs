using TileEngine.Imaging.Spheres;

namespace TileEngine.Imaging.Export;

internal enum ExportFormat
{
    Tiff,
    Png,
    Jpeg,
    WebP,
    Dzi,
    Xyz,
    Exr,
    Cube,
}

internal static class ExportFormats
{
    /// <summary>The file that describes a format which is a folder; null for any other.</summary>
    public static string? IndexName(this ExportFormat format) =>
        format switch { ExportFormat.Xyz => XyzFolder.IndexName, ExportFormat.Cube => PannellumConfig.FileName, _ => null };

    /// <summary>The format that a path's extension names. A folder gets XYZ tiles.</summary>
    public static ExportFormat Of(string path) => Path.GetExtension(path).ToUpperInvariant() switch
    {
        ".TIF" or ".TIFF" => ExportFormat.Tiff,
        ".PNG" => ExportFormat.Png,
        ".JPG" or ".JPEG" => ExportFormat.Jpeg,
        ".WEBP" => ExportFormat.WebP,
        ".EXR" => ExportFormat.Exr,
        ".DZI" => ExportFormat.Dzi,
        ".XYZ" => ExportFormat.Xyz,
        _ when Path.EndsInDirectorySeparator(path) => ExportFormat.Xyz,
        _ => throw TileEngineException.Invalid(
            $"cannot tell the format of '{path}'; end it in .tif, .png, .jpg, .webp, .exr or .dzi, or in / for XYZ tiles"),
    };
}
