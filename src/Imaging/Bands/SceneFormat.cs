using TileEngine.Canvas;
using TileEngine.Formats;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Bands;

/// <summary>Decides a new image's bands and sample type, and refuses the scenes that do not fit an image's.</summary>
internal static class SceneFormat
{
    public static ImageFormat Of(IReadOnlyList<SceneBands> scenes, SceneOptions options, ImageSnapshot? existing)
    {
        var model = scenes[0].Bands.Count == 1 ? scenes.FirstOrDefault(scene => IsColour(scene.Bands)) ?? scenes[0] : scenes[0];
        var format = existing?.Format ?? new ImageFormat(model.Bands.Count, model.First.Info.Type, options.Basis ?? Basis.Haar)
        {
            IsCategorical = options.Kind == ImageKind.Classes,
            Quality = options.Quality,
        };
        if (options.Basis is { } basis && basis != format.Basis)
        {
            throw TileEngineException.Invalid(
                $"the image's basis is {format.Basis.ToString().ToLowerInvariant()}, and cannot be changed");
        }

        if (options.Quality is { } quality && quality != format.Quality)
        {
            (format with { Quality = quality }).Check();
            string own = format.Quality is null ? "is lossless" : $"has the quality {format.Quality}";
            throw TileEngineException.Invalid($"the image {own}, which cannot be changed; 'copy --quality' makes another");
        }

        bool takesGrey = !format.IsCategorical && (existing is null ? IsColour(model.Bands) : IsColour(existing));
        foreach (var scene in scenes)
        {
            int bands = scene.Bands.Count;
            bool fits = bands <= Limits.BandsMax && (bands == format.Bands || (takesGrey && scene.Bands is [{ Scale: null }]));
            if (scene.Files.FirstOrDefault(file => !fits || file.Info.Type != format.Type) is { } odd)
            {
                string other = $"{(existing is null ? model.First.Path : "the image")} has {Describe(format.Bands, format.Type)}";
                string own = $"{(scene.Files.Count > 1 ? "its stack" : "it")} has {Describe(bands, odd.Info.Type)}";
                throw odd.Refusal($"{own}, but {(bands > Limits.BandsMax ? $"the limit is {Limits.BandsMax}" : other)}");
            }
        }

        format.Check();
        return format;
    }

    private static bool IsColour(IReadOnlyList<BandInfo> bands) => bands.Count == 3 && BandInfo.FindRgb(bands) is not null;

    /// <summary>An image that knows no roles is in colour if it looks like a picture.</summary>
    private static bool IsColour(ImageSnapshot image)
    {
        var properties = ImageProperties.Read(image.Properties);
        return properties.Bands.Count > 0
            ? IsColour(properties.Bands)
            : image.Format.Bands == 3 && (image.Format.Type == SampleType.UInt8 || properties.Transform is null);
    }

    private static string Describe(int bands, SampleType type) => $"{bands} band{(bands == 1 ? "" : "s")} of {type.Name()}";
}
