using System.CommandLine;
using TileEngine.Canvas;
using TileEngine.Imaging;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Cli.Commands;

internal sealed class CreateCommand : Command
{
    public CreateCommand() : base("create", "Make an empty image to paint on.")
    {
        var (image, flags) = (this.ImageArgument(), new Flags<CreateRequest>(this));
        flags.Add("--size", "WxH", "The size in pixels of level 0. Empty space costs nothing.", Sized).Required = true;
        flags.Add("--bands", "N", "The number of bands, not counting coverage. Default: 3.",
            (request, value) => request with { Bands = value.Integer() });
        flags.Add("--type", "TYPE", "uint8, int8, uint16, int16, uint32, int32, float32 or float64. Default: uint8.",
            (request, value) => request with { Type = SampleTypes.Parse(value.Text) });
        flags.Add("--basis", "haar|linear|quadratic|cubic", "The wavelet basis. Default: haar.",
            (request, value) => request with { Basis = value.Choice<Basis>() });
        flags.Add("--quality", "1..100", "Store the files that are added with loss, on about JPEG's scale. Default: no loss.",
            (request, value) => request with { Quality = value.Integer() });
        flags.Add("--kind", string.Join('|', ImageKinds.Names), "What its samples are. Default: photo.",
            (request, value) => request with { Kind = value.Choice<ImageKind>() });
        SetAction(parsed =>
        {
            var request = flags.Apply(parsed, new CreateRequest(parsed.GetValue(image)!));
            using var backend = Backends.Open(parsed);
            Reports.PrintCommit(backend.Create(request));
        });
    }

    private static CreateRequest Sized(CreateRequest request, FlagValue value)
    {
        long[] sides = Values.Integers(value.Flag, value.Text, "WxH");
        return request with { Width = sides[0], Height = sides[1] };
    }
}
