using System.CommandLine;
using TileEngine.Mosaic;

namespace TileEngine.Cli.Commands;

internal sealed class MosaicCommand : Command
{
    private readonly Argument<string> image = CommonOptions.Image();
    private readonly SceneFlags scenes;
    private readonly Option<string> blend, seams, balance, reference, depth, mask, grain, labels;
    private readonly Option<bool> wrap;

    public MosaicCommand()
        : base("mosaic", "Add files to an image without visible seams, in one version. Creates the image if need be.")
    {
        Arguments.Add(image);
        blend = this.Flag("--blend", "gradient|multiband|feather|none|mixed",
            "Default: gradient. Mixed lays lettering or a texture into a picture.");
        seams =
            this.Flag("--seams", "optimal|nearest|order", "Where scenes agree (the default), down the middle, or later on top.");
        balance = this.Flag(
            "--balance", "on|off", "Match the scenes' gains and offsets. Default: on, but off for mixed, --mask and --grain.");
        reference = this.Flag("--reference", "FILE", "The scene whose exposure the others take.");
        wrap = this.Switch("--wrap", "Join the left and right edges of a 360° panorama.");
        depth =
            this.Flag("--depth", "N", "Wavelet levels: 1 to 8 for multiband and --grain, 2 to 5 for gradient. Default: by size.");
        mask = this.Flag("--mask", "FILE", "An image of the last file's size, white where that file is to show.");
        grain = this.Flag(
            "--grain", "all|horizontal,vertical,diagonal", "Take only the last file's fine detail, in these orientations.");
        labels = this.Flag("--labels", "OUT.tif", "Also write which scene each pixel comes from, and list the scenes.");
        scenes = new SceneFlags(this);
        SetAction(parsed =>
        {
            var request = Request(parsed);
            Print(Run(parsed, request), listsScenes: request.Labels is not null);
        });
    }

    private enum Setting
    {
        On,
        Off,
    }

    private static MosaicResult Run(ParseResult parsed, MosaicRequest request) => TerminalJob.Run(parsed, context =>
    {
        using var backend = Backends.Open(parsed);
        return backend.Mosaic(request, context);
    });

    private static void Print(MosaicResult result, bool listsScenes)
    {
        int count = result.Scenes.Count;
        Console.WriteLine($"{result.Image} version {result.Version}: mosaic of {count} scene{(count == 1 ? "" : "s")}, "
            + (result.Blend == BlendMethod.None ? "not blended" : $"{result.Blend.ToString().ToLowerInvariant()} blend"));
        IngestCommand.PrintImage(result);
        foreach (var (index, scene) in result.Scenes.Index().Where(_ => listsScenes))
        {
            Console.WriteLine(
                $"  {index + 1}: {Terminal.Printable(scene.Name)}, gain {List(scene.Gains)}, offset {List(scene.Offsets)}");
        }
    }

    /// <summary>In the form that the adjust command takes.</summary>
    private static string List(double[] numbers) => string.Join(',', numbers.Select(number => $"{number:G5}"));

    private static Grain Orientations(string option, string text) =>
        text.Split(',').Aggregate(Grain.None, (all, name) => all | Values.Choice<Grain>(option, name));

    private MosaicRequest Request(ParseResult parsed)
    {
        var blending = new BlendOptions
        {
            Blend = parsed.Read(blend, Values.Choice<BlendMethod>),
            Seams = parsed.Read(seams, Values.Choice<SeamMethod>) ?? SeamMethod.Optimal,
            Balance = parsed.Read(balance, Values.Choice<Setting>) is { } setting ? setting == Setting.On : null,
            Reference = parsed.GetValue(reference),
            Wrap = parsed.GetValue(wrap),
            Depth = parsed.Read(depth, FileCommands.WholeNumber),
            Mask = parsed.GetValue(mask),
            Grain = parsed.Read(grain, Orientations) ?? Grain.None,
        };
        return new MosaicRequest(parsed.GetValue(image)!, scenes.Inputs(parsed))
        {
            Options = scenes.Options(parsed),
            Blending = blending,
            Labels = parsed.GetValue(labels),
        };
    }
}
