using System.Globalization;
using System.Text.RegularExpressions;
using TileEngine.Formats;
using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Enblend;

namespace TileEngine.Cli.Enblend;

/// <summary>What a command line of enblend 4 asks for.</summary>
internal sealed partial class EnblendArguments
{
    private readonly List<string> ignored = [];
    private bool asksForJpeg;

    public EnblendArguments(IEnumerable<string> arguments)
    {
        var inputs = new GnuArguments([.. Honoured(), .. Ignored()]).Read(arguments);
        Request = Request with { Layers = Request.Layers with { Paths = ResponseFiles.Expand(inputs) } };
        if (ignored.Count > 0)
        {
            Notes.Add($"ignoring {string.Join(", ", ignored.Distinct())}: TileEngine finds seams and blends in its own way");
        }

        if (asksForJpeg && Path.GetExtension(Request.Output).StartsWith(".tif", StringComparison.OrdinalIgnoreCase))
        {
            Notes.Add("the TIFF is compressed with LZW, since JPEG would blur its alpha");
        }
    }

    public EnblendRequest Request { get; private set; } = new(new StitcherLayers([]));

    public List<string> Notes { get; } = [];

    /// <summary>The option that asks for a text in place of a blend, if there is one.</summary>
    public string? Question { get; private set; }

    public bool IsVerbose { get; private set; }

    public string? Memory { get; private set; }

    [GeneratedRegex(@"^([0-9]{1,9})x([0-9]{1,9})(?:(?:\+x?|(?=-))(-?[0-9]{1,9})(?:\+y?|(?=-))(-?[0-9]{1,9}))?\z")]
    private static partial Regex FramePattern { get; }

    private static TileEngineException Refusal(FlagValue value, string wanted) =>
        TileEngineException.Invalid($"{value.Flag} needs {wanted}, not '{value.Text}'");

    private static PixelRect FrameOf(FlagValue value)
    {
        var match = FramePattern.Match(value.Text.ToLowerInvariant());
        var frame = new PixelRect(Number(3), Number(4), Number(1), Number(2));
        return frame.IsEmpty ? throw Refusal(value, "WIDTHxHEIGHT or WIDTHxHEIGHT+X+Y") : frame;

        long Number(int group) =>
            match.Groups[group] is { Success: true } found ? long.Parse(found.Value, CultureInfo.InvariantCulture) : 0;
    }

    private static SampleType DepthOf(FlagValue value) => value.Text.ToLowerInvariant() switch
    {
        "8" or "uint8" => SampleType.UInt8,
        "16" or "uint16" => SampleType.UInt16,
        "int16" => SampleType.Int16,
        "32" or "uint32" => SampleType.UInt32,
        "int32" => SampleType.Int32,
        "r32" or "real32" or "float" => SampleType.Float32,
        "r64" or "real64" or "double" => SampleType.Float64,
        _ => throw Refusal(value, "8, 16, 32, int16, int32, r32 or r64"),
    };

    private static LayerChoice ChoiceOf(FlagValue value) => value.Text.ToLowerInvariant() switch
    {
        "all-layers" => LayerChoice.All,
        "first-layer" => LayerChoice.First,
        "last-layer" => LayerChoice.Last,
        "largest-layer" => LayerChoice.Largest,
        _ => throw Refusal(value, "all-layers, first-layer, last-layer or largest-layer"),
    };

    private GnuOption[] Honoured() =>
    [
        Setting("o output", (request, value) => request with { Output = value.Text }),
        Setting("f", (request, value) => request with { Layers = request.Layers with { Frame = FrameOf(value) } }),
        Setting("d depth", (request, value) => request with { Depth = DepthOf(value) }),
        Setting("layer-selector", (request, value) => request with { Layers = request.Layers with { Choice = ChoiceOf(value) } }),
        Setting("compression", Compressed),
        Setting("labels", (request, value) => request with { Labels = value.Text }),
        Setting("load-labels", (request, value) => request with { LoadLabels = value.Text }),
        new("w wrap", OptionValue.Optional, value => Request = Request with { Wrap = Wraps(value) }),
        new("z", OptionValue.None, _ => Request = Request with { Compression = CompressionCode.Lzw }),
        new("v verbose", OptionValue.Optional, value => IsVerbose = value.Text.TrimStart('v') is "" || value.Integer() > 0),
        new("memory", OptionValue.Required, value => Memory = value.Text),
        new("store", OptionValue.Required, _ => Notes.Add("ignoring --store: no store is needed")),
        new("h help V version show-image-formats", OptionValue.None, value => Question = value.Flag),
        new("save-masks visualize", OptionValue.Optional,
            value => Notes.Add($"{value.Flag} writes nothing here; --labels saves the seams")),
        new("load-masks", OptionValue.Optional, _ => throw TileEngineException.Invalid(
            "--load-masks cannot be used; save the seams with --labels, edit that map, and give it to --load-labels")),
    ];

    private GnuOption[] Ignored() =>
    [
        new("a pre-assemble no-pre-assemble c ciecam no-ciecam g x s fine-mask optimize no-optimize gpu no-gpu",
            OptionValue.None, Ignore),
        new("coarse-mask", OptionValue.Optional, Ignore),
        new("l levels b m blend-colorspace fallback-profile parameter no-parameter primary-seam-generator image-difference "
            + "optimizer-weights mask-vectorize anneal dijkstra smooth-difference prefer-gpu", OptionValue.Required, Ignore),
    ];

    private void Ignore(FlagValue value) => ignored.Add(value.Flag);

    private GnuOption Setting(string names, Func<EnblendRequest, FlagValue, EnblendRequest> set) =>
        new(names, OptionValue.Required, value => Request = set(Request, value));

    private bool Wraps(FlagValue value)
    {
        string mode = value.Text.ToLowerInvariant();
        if (mode is "vertical" or "both" or "horizontal+vertical" or "vertical+horizontal")
        {
            Notes.Add("the top is not joined to the bottom; only the left and right edges can be");
            return mode != "vertical";
        }

        return mode is "" or "horizontal" || (mode is "none" or "open" ? false : throw Refusal(value, "horizontal or none"));
    }

    private EnblendRequest Compressed(EnblendRequest request, FlagValue value)
    {
        string[] parts = value.Text.ToLowerInvariant().Split(':');
        CompressionCode? lossless = parts switch
        {
            ["none"] => CompressionCode.None,
            ["lzw"] => CompressionCode.Lzw,
            ["deflate"] => CompressionCode.Deflate,
            ["packbits"] => CompressionCode.PackBits,
            _ => null,
        };
        asksForJpeg = lossless is null;
        int quality = request.Quality;
        bool mayHaveQuality = parts is [_] or ["jpeg" or "jpeg-arith", _];
        bool isKnown = lossless is not null || parts is ["jpeg" or "jpeg-arith"]
            || (mayHaveQuality && int.TryParse(parts[^1], CultureInfo.InvariantCulture, out quality));
        return isKnown && quality is >= 0 and <= 100
            ? request with { Compression = lossless ?? CompressionCode.Lzw, Quality = Math.Max(1, quality) }
            : throw Refusal(value, "none, lzw, deflate, packbits, or a JPEG quality from 0 to 100");
    }
}
