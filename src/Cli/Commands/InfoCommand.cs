using System.CommandLine;
using TileEngine.Formats;
using TileEngine.Imaging;
using TileEngine.Imaging.Scenes;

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
        Console.WriteLine($"kind     {image.Kind.Name()}");
        Console.WriteLine($"bands    {format.Bands} of {format.Type.Name()}, and coverage");
        PrintBands(image);
        Console.WriteLine($"basis    {format.Basis.ToString().ToLowerInvariant()}");
        Console.WriteLine($"quality  {(format.Quality is { } quality ? $"{quality}, lossy" : "lossless")}");
        Console.WriteLine($"levels   detail down to {image.FinestLevel}; a tile's size at {image.OverviewLevel}");
        Console.WriteLine($"stored   {Values.FormatSize(image.StoredBytes)}, all versions from {image.OldestVersion} on");
        if (image.GeoTransform is [var x, var width, _, var y, _, var height])
        {
            string system = Terminal.Printable(image.Crs ?? "no coordinate system");
            string pixels = $"pixels of {Math.Abs(width):G7} x {Math.Abs(height):G7}";
            Console.WriteLine($"place    {system}, {pixels}, origin {x:G12}, {y:G12}");
        }
    }

    private static void PrintBands(ImageSummary image)
    {
        for (int band = 0; band < image.Format.Bands; band++)
        {
            var info = image.BandInfos.ElementAtOrDefault(band) ?? BandInfo.Unknown;
            double[] stretch = [.. image.Stretch.Skip(2 * band).Take(2)];
            string?[] facts =
            [
                info.Name is null ? null : $"'{info.Name}'",
                info.Role,
                info.Scale is null ? null : $"scale {info.Scale}, offset {info.Offset}",
                info.Unit is null ? null : $"in {info.Unit}",
                stretch is [var black, var white] ? $"shown from {black:G6} to {white:G6}" : null,
            ];
            if (string.Join(", ", facts.OfType<string>()) is { Length: > 0 } line)
            {
                Console.WriteLine($"  {band + 1,-6} {Terminal.Printable(line)}");
            }
        }

        if (image.NoData is { } noData)
        {
            Console.WriteLine($"nodata   {noData}");
        }

        if (image.ColourTable.Count > 0)
        {
            Console.WriteLine($"colours  a table of {Reports.Count(image.ColourTable.Count, "code")}");
        }
    }
}
