using System.CommandLine;
using System.Globalization;
using TileEngine.Imaging.Composites;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Cli.Commands;

internal sealed class CompositeCommand : Command, IRequestCommand<CompositeRequest>
{
    private const string NamedMethods = "median|mean|min|max|latest|mode";
    private readonly Argument<string> image;
    private readonly SceneFlags scenes;
    private readonly Flags<CompositeRequest> flags;

    public CompositeCommand()
        : base("composite", "Make one value for each pixel from scenes of many dates, in one version.")
    {
        (image, scenes, flags) = (this.ImageArgument(), new(this), new(this));
        flags.Add("--method", NamedMethods + "|pNN",
            "The value to take; pNN is a percentile, such as p90. Default: median; mode for classes.", WithMethod);
        flags.Add("--clouds", "off|landsat|sentinel2",
            "Count what QA_PIXEL or SCL files flag only where no date is clear. Default: off.",
            (request, value) => request with { Clouds = value.Choice<CloudMethod>() });
        SetAction(parsed =>
        {
            var request = Request(parsed);
            request.Check();
            var result = Backends.Run(parsed, (backend, context) => backend.Composite(request, context));
            string method = CompositeJob.Name(result.Method, request.Percentile);
            Console.WriteLine($"{result.Image} version {result.Version}: {method} of {Reports.Count(result.Scenes, "scene")}");
            Reports.PrintImage(result);
        });
    }

    public CompositeRequest Request(ParseResult parsed) =>
        flags.Apply(parsed, new(parsed.GetValue(image)!, scenes.Inputs(parsed)) { Options = scenes.Options(parsed) });

    private static CompositeRequest WithMethod(CompositeRequest request, FlagValue value)
    {
        if (value.Text is ['p' or 'P', .. var digits]
            && double.TryParse(digits, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out double percentile))
        {
            return request with { Method = CompositeMethod.Percentile, Percentile = percentile };
        }

        if (!NamedMethods.Split('|').Contains(value.Text, StringComparer.OrdinalIgnoreCase))
        {
            throw TileEngineException.Invalid(
                $"--method needs median, mean, min, max, latest, mode or a percentile such as p90, not '{value.Text}'");
        }

        return request with { Method = value.Choice<CompositeMethod>() };
    }
}
