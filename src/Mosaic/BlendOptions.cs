using System.Text.Json.Serialization;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Mosaic;

[JsonConverter(typeof(JsonStringEnumConverter<BlendMethod>))]
internal enum BlendMethod
{
    Gradient,
    Multiband,
    Feather,
    None,

    /// <summary>The gradient blend, taking the strongest gradient of all the scenes at each place.</summary>
    Mixed,

    /// <summary>The gradient blend, with corrections that follow only steps in exposure and die away from the seams.</summary>
    Natural,
}

[JsonConverter(typeof(JsonStringEnumConverter<SeamMethod>))]
internal enum SeamMethod
{
    Optimal,
    Nearest,
    Order,

    /// <summary>In a reblend: whichever each scene had.</summary>
    Recorded,
}

/// <summary>Which of the last scene's details a grain transfer takes, by the direction in which their lines run.</summary>
[Flags]
[JsonConverter(typeof(JsonStringEnumConverter<Grain>))]
internal enum Grain
{
    None = 0,
    Horizontal = 1,
    Vertical = 2,
    Diagonal = 4,
    All = Horizontal | Vertical | Diagonal,
}

/// <summary>How scenes are joined. What is null follows from the rest.</summary>
internal sealed record BlendOptions
{
    public const int GradientDepthMin = 2, GradientDepthMax = 5, MultibandDepthMax = 8;

    /// <summary>By default multiband with a mask or a grain, else by the image's kind.</summary>
    public BlendMethod? Blend { get; init; }

    public SeamMethod Seams { get; init; }

    /// <summary>By default auto.</summary>
    public CloudMethod? Clouds { get; init; }

    /// <summary>By default on for photographs and imagery, unless mixed gradients, a mask or a grain combine them.</summary>
    public bool? Balance { get; init; }

    /// <summary>The path or file name of the scene whose exposure the others take.</summary>
    public string? Reference { get; init; }

    public bool Wrap { get; init; }

    /// <summary>The number of wavelet levels.</summary>
    public int? Depth { get; init; }

    /// <summary>The path of an image that is white where the last scene is to show.</summary>
    public string? Mask { get; init; }

    public Grain Grain { get; init; }

    internal BlendMethod Method => Blend ?? (IsTransfer ? BlendMethod.Multiband : BlendMethod.Natural);

    internal CloudMethod CloudRule => Clouds ?? CloudMethod.Auto;

    /// <summary>True if the last file is laid into a picture, which makes it an edit and no scene.</summary>
    internal bool IsCollage => IsTransfer || Method == BlendMethod.Mixed;

    /// <summary>True if the blend removes a step between a scene and pixels that stay as they are.</summary>
    internal bool RemovesSteps => IsGradient || Method == BlendMethod.Multiband;

    internal bool IsGradient => Method is BlendMethod.Natural or BlendMethod.Gradient or BlendMethod.Mixed;

    /// <summary>True when nothing but the sample type's range may limit the least-squares solution.</summary>
    internal bool IsExactProjection => IsGradient && Method != BlendMethod.Natural && !Balances;

    /// <summary>True when the last scene is laid into the others under a mask, or as grain.</summary>
    internal bool IsTransfer => Mask is not null || Grain != Grain.None;

    internal bool Balances => Balance ?? (Reference is not null || !IsCollage);

    public bool AvoidsCloudsIn(ImageKind kind) => CloudRule.UsesMaskFiles()
        || (kind == ImageKind.Imagery && CloudRule == CloudMethod.Auto && Seams == SeamMethod.Optimal
            && Method != BlendMethod.Mixed);

    /// <summary>These options, with the way of blending taken from an image's where they leave it open.</summary>
    public BlendOptions Following(BlendOptions? image) => image is null || IsCollage ? this : this with
    {
        Blend = Blend ?? image.Blend,
        Balance = Balance ?? (Reference is null ? image.Balance : null),
        Depth = Depth ?? (Blend is null || Blend == image.Blend ? image.Depth : null),
        Wrap = Wrap || image.Wrap,
    };

    /// <summary>As an image records them: with nothing left to a default, and no file named.</summary>
    public BlendOptions ToRecord() =>
        new() { Blend = Method, Seams = Seams, Clouds = CloudRule, Balance = Balances, Wrap = Wrap, Depth = Depth };

    /// <summary>These options, with what was left open decided for a kind of image.</summary>
    public BlendOptions For(ImageKind kind)
    {
        // A feather changes nothing outside the overlaps, and never leaves the range of the values that it mixes.
        bool needsMore = IsTransfer || Depth is not null || Wrap;
        var chosen = kind switch
        {
            ImageKind.Measurements => this with { Blend = Blend ?? (needsMore ? null : BlendMethod.Feather) },
            ImageKind.Classes => this with { Blend = Blend ?? (IsTransfer ? null : BlendMethod.None) },
            _ => this,
        };
        bool balances = kind is ImageKind.Photo or ImageKind.Imagery ? Balances : Balance ?? Reference is not null;
        if (kind == ImageKind.Classes && (balances || chosen.Method != BlendMethod.None))
        {
            throw TileEngineException.Invalid("the codes of --kind classes cannot be blended or balanced; use --blend none");
        }

        return chosen with { Blend = chosen.Method, Balance = balances };
    }

    public void Check()
    {
        var (depthMin, depthMax) = IsGradient ? (GradientDepthMin, GradientDepthMax) : (1, MultibandDepthMax);
        string name = Method.ToString().ToLowerInvariant();
        bool isKnown = Enum.IsDefined(Method) && Enum.IsDefined(Seams) && Enum.IsDefined(CloudRule)
            && (Grain & ~Grain.All) == 0;
        string? problem =
            !isKnown ? "unknown blend, seams, clouds or grain"
            : Depth is not null && Method is BlendMethod.Feather or BlendMethod.None ? $"--depth does not apply to --blend {name}"
            : Depth < depthMin || Depth > depthMax ? $"--depth must be from {depthMin} to {depthMax} for --blend {name}"
            : Grain != Grain.None && Method != BlendMethod.Multiband ? "--grain needs --blend multiband"
            : Mask is "" ? "--mask needs the name of a file"
            : Mask is not null && Method == BlendMethod.Mixed ? "--mask does not apply to --blend mixed"
            : Reference is not null && !Balances ? "--reference needs --balance on"
            : null;
        if (problem is not null)
        {
            throw TileEngineException.Invalid(problem);
        }
    }
}
