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
}

internal static class ExportFormats
{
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
