using TileEngine.Canvas;

namespace TileEngine.Imaging.Scenes;

/// <summary>Names each <see cref="ImageKind"/>, and decides which one an image is.</summary>
internal static class ImageKinds
{
    /// <summary>As users spell them and as images store them, in the order of the values.</summary>
    public static IReadOnlyList<string> Names { get; } = ["photo", "measurements", "imagery", "classes"];

    public static string Name(this ImageKind kind) => Names[(int)kind];

    public static ImageKind Parse(string name)
    {
        foreach (var kind in Enum.GetValues<ImageKind>())
        {
            if (kind.Name().Equals(name, StringComparison.OrdinalIgnoreCase))
            {
                return kind;
            }
        }

        throw TileEngineException.Invalid($"unknown kind of image '{name}'; the kinds are {string.Join(", ", Names)}");
    }

    /// <summary>The kind that an image was given, or else its default.</summary>
    public static ImageKind Of(ImageSnapshot image) => Of(image.Format, ImageProperties.Read(image.Properties));

    public static ImageKind Of(ImageFormat format, ImageProperties properties) => properties.Kind ?? Default(format, properties);

    /// <summary>The kind that an image has once files are added to it.</summary>
    /// <param name="asked">The user's choice, if any.</param>
    /// <param name="existing">The image, or null for a new one.</param>
    /// <param name="format">Its pixels.</param>
    /// <param name="properties">What it will remember of its files.</param>
    public static ImageKind Resolve(ImageKind? asked, ImageSnapshot? existing, ImageFormat format, ImageProperties properties)
    {
        if (existing is null || asked is not { } kind)
        {
            return asked ?? properties.Kind ?? Default(format, properties);
        }

        // An image without a stored kind may take any but classes: its coarser levels already hold means.
        var own = Of(existing);
        if (kind != own && (properties.Kind is not null || kind == ImageKind.Classes || own == ImageKind.Classes))
        {
            throw TileEngineException.Invalid($"the image's kind is {own.Name()}, and cannot be changed to {kind.Name()}");
        }

        return kind;
    }

    public static void CheckQuality(this ImageKind kind, int? quality)
    {
        if (quality is not null && kind == ImageKind.Measurements)
        {
            throw TileEngineException.Invalid("an image of measurements cannot have a quality, since its values must stay exact");
        }
    }

    private static ImageKind Default(ImageFormat format, ImageProperties properties)
    {
        if (format.IsCategorical)
        {
            return ImageKind.Classes;
        }

        if (properties.Transform is null)
        {
            return ImageKind.Photo;
        }

        bool isSigned = format.Type.MinValue() < 0;
        return format.Bands == 1 && isSigned ? ImageKind.Measurements : ImageKind.Imagery;
    }
}
