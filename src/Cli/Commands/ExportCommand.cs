using System.CommandLine;
using TileEngine.Formats.Writing;
using TileEngine.Formats.Writing.Tiff;
using TileEngine.Imaging.Export;
using TileEngine.Imaging.Rendering;

namespace TileEngine.Cli.Commands;

internal sealed class ExportCommand : Command
{
    private readonly Argument<string> image = CommonOptions.Image();

    private readonly Argument<string> output = new("OUT")
    {
        Description = "A .tif, .png, .jpg, .webp or .dzi file, or a name ending in / for a folder of XYZ tiles.",
    };

    private readonly Option<string> level, region, version, format, quality, compression, alpha, tileFormat, zoom;
    private readonly Option<string> bands, range, colourMap, exaggeration;
    private readonly Option<bool> smooth, detailMap, relief;

    public ExportCommand() : base("export", "Write an image, or any region and level of it, to a file or a folder of tiles.")
    {
        Arguments.Add(image);
        Arguments.Add(output);
        level = this.Flag("--level", "L", "The level to write; may be negative or fractional. Default: 0.");
        region = this.Flag("--region", "X,Y,W,H", "The part to write, in pixels of --level. Default: all.");
        version = this.Flag("--version", "N", "The version to write. Default: the latest.");
        smooth = this.Switch("--smooth", "Magnify smoothly, not in squares, where the image has no finer detail.");
        format = this.Flag("--format", "tiff|png|jpeg|webp|dzi|xyz", "The format, whatever the extension.");
        quality = this.Flag("--quality", "1..100", "For JPEG and WebP, which is lossless at 100. Default: 85.");
        compression = this.Flag("--compression", "deflate|zstd|none", "For TIFF. Default: deflate.");
        alpha = this.Flag("--alpha", "auto|always|never", "Whether to write an alpha band. Default: where the pixels need one.");
        tileFormat = this.Flag(
            "--tile-format", "png|jpg|webp", "For Deep Zoom and XYZ. Default: png, or jpg for an opaque Deep Zoom.");
        zoom = this.Flag("--zoom", "MIN-MAX", "The zooms of XYZ tiles. Default: from one tile to full detail.");
        bands = this.Flag("--bands", "N|R,G,B", "Make a picture of these bands, counted from 1.");
        range = this.Flag("--range", "MIN,MAX|auto", "Make a picture in which these samples are black and white.");
        colourMap = this.Flag("--colormap", "NAME", "Colour one band: gray, viridis, magma, terrain or diverging.");
        relief = this.Switch("--relief", "Make a shaded relief of one band.");
        exaggeration = this.Flag("--exaggeration", "FACTOR", "Multiply the heights of a relief. Default: 1.");
        detailMap = this.Switch("--detail-map", "Colour each place by the finest level stored there.");
        SetAction(parsed => Print(Run(parsed, Request(parsed))));
    }

    private static ExportResult Run(ParseResult parsed, ExportRequest request) => TerminalJob.Run(parsed, context =>
    {
        using var backend = Backends.Open(parsed);
        return backend.Export(request, context);
    });

    private static void Print(ExportResult result) =>
        Console.WriteLine(Terminal.Printable($"{result.Output}: {result.Summary}; {Values.FormatSize(result.Bytes)}"));

    private static ZoomRange Zooms(string option, string text) => text.Split('-', ',') is { Length: 1 or 2 } ends
        ? new ZoomRange(FileCommands.WholeNumber(option, ends[0]), FileCommands.WholeNumber(option, ends[^1]))
        : throw TileEngineException.Invalid($"{option} needs one zoom or MIN-MAX, not '{text}'");

    private ExportRequest Request(ParseResult parsed) => new(parsed.GetValue(image)!, parsed.GetValue(output)!)
    {
        Level = parsed.Read(level, Values.Number),
        Region = parsed.Read(region, Values.Rect),
        Version = parsed.Read(version, FileCommands.WholeNumber),
        Smooth = parsed.GetValue(smooth),
        Format = parsed.Read(format, Values.Choice<ExportFormat>),
        Quality = parsed.Read(quality, FileCommands.WholeNumber) ?? ImageEncoder.DefaultQuality,
        Compression = parsed.Read(compression, Values.Choice<TiffCompression>) ?? default,
        Alpha = parsed.Read(alpha, Values.Choice<AlphaChoice>) ?? default,
        TileFormat = parsed.Read(
            tileFormat, (name, text) => PictureFormats.FromExtension(text) ?? Values.Choice<PictureFormat>(name, text)),
        Zooms = parsed.Read(zoom, Zooms),
        Display = Display(parsed) is var display && display != new DisplayOptions() ? display : null,
        DetailMap = parsed.GetValue(detailMap),
    };

    private DisplayOptions Display(ParseResult parsed) => new()
    {
        Bands = parsed.GetValue(bands)?.Split(',').Select(band => FileCommands.WholeNumber(bands.Name, band)).ToArray(),
        Stretch = parsed.GetValue(range) == "auto",
        Range = parsed.GetValue(range) is { } text and not "auto" ? Values.Numbers(range.Name, text) : null,
        ColourMap = parsed.GetValue(colourMap),
        Relief = parsed.GetValue(relief),
        Exaggeration = parsed.Read(exaggeration, Values.Number),
    };
}
