namespace TileEngine.Formats.Writing;

internal enum PictureFormat
{
    Png,
    Jpeg,
    WebP,
}

internal static class PictureFormats
{
    /// <summary>The format that an extension names, with or without its dot and in any case.</summary>
    public static PictureFormat? FromExtension(string extension) => extension.TrimStart('.').ToUpperInvariant() switch
    {
        "PNG" => PictureFormat.Png,
        "JPG" or "JPEG" => PictureFormat.Jpeg,
        "WEBP" => PictureFormat.WebP,
        _ => null,
    };

    public static string Extension(this PictureFormat format) =>
        format switch { PictureFormat.Png => "png", PictureFormat.Jpeg => "jpg", _ => "webp" };

    public static string MediaType(this PictureFormat format) =>
        format switch { PictureFormat.Png => "image/png", PictureFormat.Jpeg => "image/jpeg", _ => "image/webp" };
}
