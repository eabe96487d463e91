using System.CommandLine;
using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic;

namespace TileEngine.Cli.Commands;

/// <summary>The flags on joining scenes, which it adds to a command.</summary>
internal sealed class MosaicFlags
{
    private readonly Flags<BlendOptions> blendFlags;
    private readonly Flags<MosaicRequest> flags;

    public MosaicFlags(Command command, bool laysPictures)
    {
        (blendFlags, flags) = (new(command), new(command));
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
        blendFlags.Switch("--wrap", "Take the canvas for a full turn of 360°, and join its left and right edges.",
            options => options with { Wrap = true });
        blendFlags.Add("--depth", "N",
            "Wavelet levels: 1 to 8 for multiband and --grain, 2 to 5 for natural and gradient. Default: by size.",
            (options, value) => options with { Depth = value.Integer() });
        if (laysPictures)
        {
            AddCollage();
        }

        flags.Switch("--keep-scenes", "Copy the scenes' files into the store, so that they may go.",
            request => request with { KeepScenes = true });
        flags.Add("--labels", "OUT.tif", "Also write which scene each pixel comes from, and list the scenes.",
            (request, value) => request with { Labels = value.Text });
        flags.Add("--load-labels", "FILE", "Take the seams from such a label map, edited.",
            (request, value) => request with { LoadLabels = value.Text });
    }

    private enum Setting
    {
        On,
        Off,
    }

    public MosaicRequest Apply(ParseResult parsed, MosaicRequest request) =>
        flags.Apply(parsed, request with { Blending = blendFlags.Apply(parsed, request.Blending) });

    private static Grain Orientations(FlagValue value) =>
        value.Parts().Aggregate(Grain.None, (all, name) => all | name.Choice<Grain>());

    private void AddCollage()
    {
        blendFlags.Add("--mask", "FILE", "An image of the last file's size, white where that file is to show.",
            (options, value) => options with { Mask = value.Text });
        blendFlags.Add("--grain", "all|horizontal,vertical,diagonal",
            "Take only the last file's fine detail, in these orientations.",
            (options, value) => options with { Grain = Orientations(value) });
    }
}
