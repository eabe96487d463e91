using TileEngine.Formats;
using TileEngine.Formats.Colour;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Bands;

/// <summary>Brings scenes with unlike colour profiles to the image's. A photograph without one is taken for sRGB.</summary>
internal sealed class ColourPlan(ImageProperties image, int bands, ImageKind kind, Action<string> warn)
{
    /// <summary>Files from one camera come in runs, so a few transforms serve them all.</summary>
    private const int RememberedMax = 16;

    private readonly List<(byte[]? Profile, ColourTransform? Transform)> known = [];

    /// <summary>That of the first file with the image's bands, unless the image has colours already, which must stay.</summary>
    public static byte[]? ProfileOf(ImageProperties image, bool hasColours, int bands, IEnumerable<SceneFile> files)
    {
        var profiles = files.Where(file => file.Info.Bands == bands).Select(file => file.Info.IccProfile);
        return image.IccProfile ?? (hasColours ? null : profiles.FirstOrDefault(own => own is not null));
    }

    /// <param name="scene">With the image's bands.</param>
    /// <param name="own">Its files.</param>
    public IScene Fit(IScene scene, SceneBands own)
    {
        byte[]? profile = own.First.Info.IccProfile;
        bool isInOrder = BandInfo.FindRgb(image.Bands) is null or [0, 1, 2];
        bool isUntagged = profile is null || image.IccProfile is null;
        if (own.Files.Count > 1 || kind == ImageKind.Classes || profile.AsSpan().SequenceEqual(image.IccProfile) || !isInOrder
            || (isUntagged && (kind != ImageKind.Photo || own.First.Info.Type.IsFloat())))
        {
            return scene;
        }

        int found = known.FindIndex(entry => entry.Profile.AsSpan().SequenceEqual(profile));
        var transform = found >= 0 ? known[found].Transform : Make(own.First);
        return transform is null ? scene : new ConvertedScene(scene, transform);
    }

    private static IccProfile? Parse(byte[]? profile, int bands) => profile is null ? IccProfile.Srgb
        : IccProfile.Parse(profile) is { } parsed && parsed.Channels == (bands < 3 ? 1 : 3) ? parsed
        : null;

    private ColourTransform? Make(SceneFile file)
    {
        var (from, to) = (Parse(file.Info.IccProfile, file.Info.Bands), Parse(image.IccProfile, bands));
        var transform = from is null || to is null ? null : ColourTransform.Between(from, to, file.Info.Type);
        if (transform is null)
        {
            warn($"{file.Path} has another colour profile than the image, and its colours cannot be converted");
        }

        known.RemoveRange(0, known.Count / RememberedMax);
        known.Add((file.Info.IccProfile, transform is { ChangesNothing: false } ? transform : null));
        return known[^1].Transform;
    }

    private sealed class ConvertedScene(IScene scene, ColourTransform transform) : IScene
    {
        public string Name => scene.Name;

        public int Level => scene.Level;

        public PixelRect Area => scene.Area;

        public Raster? Read(PixelRect area)
        {
            var pixels = scene.Read(area);
            if (pixels is not null)
            {
                transform.Apply(pixels, pixels);
            }

            return pixels;
        }
    }
}
