using System.CommandLine;
using TileEngine.Canvas;

namespace TileEngine.Cli.Commands;

internal sealed class CreateCommand : Command
{
    public CreateCommand() : base("create", "Make an empty image to paint on.")
    {
        var image = this.ImageArgument();
        var size = this.Flag("--size", "WxH", "The size in pixels of level 0. Empty space costs nothing.");
        var bands = this.Flag("--bands", "N", "The number of bands, not counting coverage. Default: 3.");
        var type = this.Flag("--type", "TYPE", "uint8, int8, uint16, int16, uint32, int32, float32 or float64. Default: uint8.");
        var basis = this.Flag("--basis", "haar|linear|quadratic|cubic", "The wavelet basis. Default: haar.");
        size.Required = true;
        SetAction(parsed =>
        {
            long[] sides = Values.Integers(size.Name, parsed.GetValue(size)!, "WxH");
            var format = new ImageFormat(
                parsed.Read(bands, Values.Integer) ?? 3,
                parsed.Read(type, (_, text) => SampleTypes.Parse(text)) ?? SampleType.UInt8,
                parsed.Read(basis, Values.Choice<Basis>) ?? Basis.Haar);
            using var backend = Backends.Open(parsed);
            Reports.PrintCommit(backend.Create(parsed.GetValue(image)!, sides[0], sides[1], format));
        });
    }
}
