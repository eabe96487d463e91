using System.CommandLine;
using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic;

namespace TileEngine.Cli.Commands;

internal sealed class MosaicCommand : Command, IRequestCommand<MosaicRequest>
{
    private readonly Argument<string> image;
    private readonly SceneFlags scenes;
    private readonly Flags<BlendOptions> blendFlags;
    private readonly Flags<MosaicRequest> flags;

    public MosaicCommand()
        : base("mosaic", "Add files to an image without visible seams, in one version. Creates the image if need be.")
    {
        (image, blendFlags, flags) = (this.ImageArgument(), new(this), new(this));
        blendFlags.Add("--blend", "natural|gradient|multiband|feather|none|mixed",
            "Default: natural, but feather for measurements and none for classes. Mixed lays lettering into a picture.",
            (options, value) => options with { Blend = value.Choice<BlendMethod>() });
        blendFlags.Add("--seams", "optimal|nearest|order", "Where scenes agree (the default), down the middle, or later on top.",
            (options, value) => options with { Seams = value.Choice<SeamMethod>() });
        blendFlags.Add("--clouds", "auto|off|landsat|sentinel2",
            "How seams find clouds: by the pixels of imagery (the default), not at all, or by QA_PIXEL or SCL files.",
            (options, value) => options with { Clouds = value.Choice<CloudMethod>() });
        blendFlags.Add("--balance", "on|off",
            "Match the scenes' exposures. Default: on for photographs and imagery, but off for mixed, --mask and --grain.",
            (options, value) => options with { Balance = value.Choice<Setting>() == Setting.On });
        blendFlags.Add("--reference", "FILE", "The scene whose exposure the others take.",
            (options, value) => options with { Reference = value.Text });
        blendFlags.Switch("--wrap", "Join the left and right edges of a 360° panorama.",
            options => options with { Wrap = true });
        blendFlags.Add("--depth", "N",
            "Wavelet levels: 1 to 8 for multiband and --grain, 2 to 5 for natural and gradient. Default: by size.",
            (options, value) => options with { Depth = value.Integer() });
        blendFlags.Add("--mask", "FILE", "An image of the last file's size, white where that file is to show.",
            (options, value) => options with { Mask = value.Text });
        blendFlags.Add("--grain", "all|horizontal,vertical,diagonal",
            "Take only the last file's fine detail, in these orientations.",
            (options, value) => options with { Grain = Orientations(value) });
        flags.Add("--labels", "OUT.tif", "Also write which scene each pixel comes from, and list the scenes.",
            (request, value) => request with { Labels = value.Text });
        scenes = new SceneFlags(this);
        SetAction(parsed =>
        {
            var request = Request(parsed);
            var result = Backends.Run(parsed, (backend, context) => backend.Mosaic(request, context));
            Print(result, listsScenes: request.Labels is not null);
        });
    }

    private enum Setting
    {
        On,
        Off,
    }

    public MosaicRequest Request(ParseResult parsed) => flags.Apply(parsed, new(parsed.GetValue(image)!, scenes.Inputs(parsed))
    {
        Options = scenes.Options(parsed),
        Blending = blendFlags.Apply(parsed, new()),
    });

    private static void Print(MosaicResult result, bool listsScenes)
    {
        string blend = result.Blend == BlendMethod.None ? "not blended" : $"{result.Blend.ToString().ToLowerInvariant()} blend";
        string scenes = Reports.Count(result.Scenes.Count, "scene");
        Console.WriteLine($"{result.Image} version {result.Version}: mosaic of {scenes}, {blend}");
        Reports.PrintImage(result);
        if (result.Scenes.Count > 0)
        {
            double[] gains = [.. result.Scenes.SelectMany(scene => scene.Gains)];
            string balance = result.Balanced ? $"gains from {gains.Min():0.00#} to {gains.Max():0.00#}" : "not balanced";
            string clouds = result.AvoidedClouds ? "clouds avoided" : "no cloud rule";
            Console.WriteLine($"  {balance}, {clouds}, {100 * result.ClippedShare:0.###}% of the samples clipped");
        }

        foreach (var (index, scene) in result.Scenes.Index().Where(_ => listsScenes))
        {
            Console.WriteLine(
                $"  {index + 1}: {Terminal.Printable(scene.Name)}, gain {List(scene.Gains)}, offset {List(scene.Offsets)}");
        }
    }

    /// <summary>In the form that the adjust command takes.</summary>
    private static string List(double[] numbers) => string.Join(',', numbers.Select(number => $"{number:G5}"));

    private static Grain Orientations(FlagValue value) =>
        value.Parts().Aggregate(Grain.None, (all, name) => all | name.Choice<Grain>());
}
