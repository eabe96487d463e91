using System.CommandLine;
using TileEngine.Imaging;

namespace TileEngine.Cli.Commands;

internal sealed class InfoCommand : Command
{
    public InfoCommand() : base("info", "Describe an image.")
    {
        var image = this.ImageArgument();
        var version = this.Flag("--version", "N", "The version to describe. Default: the latest.");
        var json = SummaryJson.Flag(this);
        SetAction(parsed =>
        {
            using var backend = Backends.Open(parsed);
            var summary = backend.Get(parsed.GetValue(image)!, parsed.Read(version, Values.Long));
            if (parsed.GetValue(json))
            {
                SummaryJson.Print(summary);
            }
            else
            {
                Print(summary);
            }
        });
    }

    private static void Print(ImageSummary image)
    {
        var (bounds, format) = (image.Bounds, image.Format);
        Console.WriteLine($"name     {image.Name}");
        Console.WriteLine($"version  {image.Version}, {image.Time:u}: {Terminal.Printable(image.Description)}");
        Console.WriteLine($"bounds   {bounds.Width} x {bounds.Height} pixels from {bounds.X},{bounds.Y}");
        Console.WriteLine($"bands    {format.Bands} of {format.Type.Name()}, and coverage");
        Console.WriteLine($"basis    {format.Basis.ToString().ToLowerInvariant()}");
        Console.WriteLine($"levels   detail down to {image.FinestLevel}; a tile's size at {image.OverviewLevel}");
        Console.WriteLine($"stored   {Values.FormatSize(image.StoredBytes)}, all versions from {image.OldestVersion} on");
        if (image.GeoTransform is [var x, var width, _, var y, _, var height])
        {
            Console.WriteLine(
                $"place    {Terminal.Printable(image.Crs ?? "no coordinate system")}, pixels of {Math.Abs(width):G7} x {Math.Abs(height):G7}, origin {x:G12}, {y:G12}");
        }
    }
}
