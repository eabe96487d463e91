using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Seams;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic;

/// <summary>All that a mosaic's pixels depend on.</summary>
/// <param name="Scenes">In the order given: where that matters, later lies over earlier.</param>
/// <param name="Bands">Of the image and of every scene.</param>
/// <param name="Type">Of the image and of every scene.</param>
/// <param name="Options">The user's choices, with the defaults of the image's kind.</param>
internal sealed record MosaicInputs(IReadOnlyList<IScene> Scenes, int Bands, SampleType Type, BlendOptions Options)
{
    /// <summary>The depth that a multiband blend into an existing image does not pass unless it is told to.</summary>
    public const int MultibandDepthUsual = 6;

    /// <summary>From this size on, the gradient blend has a depth of 4.</summary>
    public const double LargePixels = 1 << 26;

    /// <summary>Of a gradient blend into an existing image. It is one for all sheets, since the margin follows from it.</summary>
    public int GradientDepthUsual { get; } = Scenes.Sum(scene => scene.Area.Area) >= LargePixels ? 4 : 3;

    public ImageKind Kind { get; init; } = ImageKind.Imagery;

    /// <summary>About the side of a pixel of level 0 on the ground, or 0 if that is not known.</summary>
    public double PixelMetres { get; init; }

    public ExistingImage? Existing { get; init; }

    /// <summary>A value that no sample is changed into.</summary>
    public double? NoData { get; init; }

    /// <summary>The index of the scene whose exposure the others take.</summary>
    public int? Reference { get; init; }

    /// <summary>Of the first scenes, which the image has already. The rest are new.</summary>
    public IReadOnlyList<SceneRole> OldRoles { get; init; } = [];

    /// <summary>For each scene. Without them, the scenes are laid down as they are given.</summary>
    public IReadOnlyList<SceneStamp>? Stamps { get; init; }

    /// <summary>The share of the last scene, from 0 to 1, in a rectangle inside that scene. Thread-safe.</summary>
    public Func<PixelRect, Field>? Mask { get; init; }

    /// <summary>Gives each pixel of a rectangle the scene that is to show, counted from 1, or 0. Thread-safe.</summary>
    public Action<PixelRect, Span<int>>? ChosenScenes { get; init; }

    /// <summary>Counts only if the options wrap.</summary>
    public FullTurn Turn { get; init; } = new(Closes: true);

    /// <summary>The scenes and the existing image together, on level 0.</summary>
    public PixelRect Bounds =>
        Scenes.Aggregate(Existing?.Bounds ?? default, (all, scene) => all.Union(scene.Area.Coarser(-scene.Level)));

    /// <summary>True if the right edge of the bounds meets the left.</summary>
    public bool IsRing => Options.Wrap && Turn.Closes;

    /// <summary>Only blends that need no overlap can remove a step at the join.</summary>
    public bool Wraps => IsRing && Options.RemovesSteps;

    /// <summary>Pixels of the existing image farther than this from a scene, on the scene's level, do not change.</summary>
    public int Margin => Options.IsGradient ? 16 << (Options.Depth ?? GradientDepthUsual)
        : Options.Method == BlendMethod.Multiband ? Multiband.HaloCells << (Options.Depth ?? MultibandDepthUsual)
        : 16;

    public SceneRole RoleOf(int scene) => scene < OldRoles.Count ? OldRoles[scene] : new(ScenePart.New, Options);

    /// <summary>A layer's claim on all its cells, or null if it competes for them with the layers before it.</summary>
    public byte? FixedClaimOf(Layer layer)
    {
        if (layer.IsBackdrop || Options.Method == BlendMethod.Mixed)
        {
            return layer.LiesOver ? byte.MaxValue : byte.MinValue;
        }

        bool isOnTop = RoleOf(layer.Input).Flags.Seams == SeamMethod.Order && Options.Method != BlendMethod.Feather;
        return isOnTop || (Options.IsTransfer && layer.Input == Scenes.Count - 1) ? byte.MaxValue : null;
    }

    /// <summary>True for the layers whose colours the rest must follow.</summary>
    public bool IsDatum(Layer layer) =>
        layer.IsBackdrop || layer.Input == Reference || (layer.Input < OldRoles.Count && OldRoles[layer.Input].IsReference);
}
