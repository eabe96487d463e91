using System.Text.Json.Serialization;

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
}

[JsonConverter(typeof(JsonStringEnumConverter<SeamMethod>))]
internal enum SeamMethod
{
    Optimal,
    Nearest,
    Order,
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

    /// <summary>By default multiband with a mask or a grain, else gradient.</summary>
    public BlendMethod? Blend { get; init; }

    public SeamMethod Seams { get; init; }

    /// <summary>By default on, unless unrelated pictures are being combined: by mixed gradients, a mask or a grain.</summary>
    public bool? Balance { get; init; }

    /// <summary>The path or file name of the scene whose exposure the others take.</summary>
    public string? Reference { get; init; }

    public bool Wrap { get; init; }

    /// <summary>The number of wavelet levels.</summary>
    public int? Depth { get; init; }

    /// <summary>The path of an image that is white where the last scene is to show.</summary>
    public string? Mask { get; init; }

    public Grain Grain { get; init; }

    internal BlendMethod Method => Blend ?? (IsTransfer ? BlendMethod.Multiband : BlendMethod.Gradient);

    internal bool IsGradient => Method is BlendMethod.Gradient or BlendMethod.Mixed;

    /// <summary>True when the last scene is laid into the others under a mask, or as grain.</summary>
    internal bool IsTransfer => Mask is not null || Grain != Grain.None;

    internal bool Balances => Balance ?? (Reference is not null || !(IsTransfer || Method == BlendMethod.Mixed));

    public void Check()
    {
        var (depthMin, depthMax) = IsGradient ? (GradientDepthMin, GradientDepthMax) : (1, MultibandDepthMax);
        string name = Method.ToString().ToLowerInvariant();
        string? problem =
            !Enum.IsDefined(Method) || !Enum.IsDefined(Seams) || (Grain & ~Grain.All) != 0 ? "unknown blend, seams or grain"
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
