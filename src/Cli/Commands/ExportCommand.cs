using System.CommandLine;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing;
using TileEngine.Formats.Writing.Tiff;
using TileEngine.Imaging.Export;
using TileEngine.Imaging.Rendering;

namespace TileEngine.Cli.Commands;

internal sealed class ExportCommand : Command, IRequestCommand<ExportRequest>
{
    private readonly Argument<string> image, output;
    private readonly Flags<ExportRequest> flags;
    private readonly Flags<DisplayOptions> displayFlags;

    public ExportCommand() : base("export", "Write an image, or any region and level of it, to a file or a folder of tiles.")
    {
        (image, flags, displayFlags) = (this.ImageArgument(), new(this), new(this));
        output = this.Argument("OUT", "A .tif, .png, .jpg, .webp, .exr or .dzi file, or a folder of tiles ending in /.");
        AddFlags();
        AddMapFlags();
        AddDisplayFlags();
        SetAction(parsed =>
        {
            var request = Request(parsed);
            var result = Backends.Run(parsed, (backend, context) => backend.Export(request, context));
            Console.WriteLine(Terminal.Printable($"{result.Output}: {result.Summary}; {Values.FormatSize(result.Bytes)}"));
        });
    }

    public ExportRequest Request(ParseResult parsed)
    {
        var display = displayFlags.Options.Any(parsed.IsGiven) ? displayFlags.Apply(parsed, new()) : null;
        return flags.Apply(parsed, new(parsed.GetValue(image)!, parsed.GetValue(output)!) { Display = display });
    }

    private static ZoomRange Zooms(FlagValue value)
    {
        if (value.Text.Split('-', ',') is not { Length: 1 or 2 } ends)
        {
            throw TileEngineException.Invalid($"{value.Flag} needs one zoom or MIN-MAX, not '{value.Text}'");
        }

        return new ZoomRange(Values.Integer(value.Flag, ends[0]), Values.Integer(value.Flag, ends[^1]));
    }

    private static PictureFormat TileFormat(FlagValue value) =>
        PictureFormats.FromExtension(value.Text) ?? value.Choice<PictureFormat>();

    private void AddFlags()
    {
        flags.Add("--level", "L", "The level to write; may be negative or fractional. Default: 0.",
            (request, value) => request with { Level = value.Number() });
        flags.Add("--region", "X,Y,W,H", "The part to write, in pixels of --level. Default: all.",
            (request, value) => request with { Region = value.Rect() });
        flags.Switch("--canvas", "Write the whole canvas that a panorama's layers were cropped from.",
            request => request with { Canvas = true });
        flags.Switch("--strip", "Leave out the EXIF fields, such as the camera, the date and the place.",
            request => request with { Strip = true });
        flags.Add("--version", "N", "The version to write. Default: the latest.",
            (request, value) => request with { Version = value.Long() });
        flags.Switch("--smooth", "Magnify smoothly, not in squares, where the image has no finer detail.",
            request => request with { Smooth = true });
        flags.Add("--format", "tiff|png|jpeg|webp|exr|dzi|xyz|cube", "The format, whatever the extension.",
            (request, value) => request with { Format = value.Choice<ExportFormat>() });
        flags.Add("--quality", "1..100", "For JPEG and WebP, which is lossless at 100. Default: 85.",
            (request, value) => request with { Quality = value.Integer() });
        flags.Add("--compression", "deflate|zstd|none", "For TIFF; OpenEXR takes deflate or none. Default: deflate.",
            (request, value) => request with { Compression = value.Choice<TiffCompression>() });
        flags.Add("--alpha", "auto|always|never", "Whether to write an alpha band. Default: where the pixels need one.",
            (request, value) => request with { Alpha = value.Choice<AlphaChoice>() });
        flags.Switch("--half", "For OpenEXR: floats of 16 bits in place of 32.",
            request => request with { Half = true });
        flags.Add("--tile-format", "png|jpg|webp", "For tiles. Default: jpg for a cube or an opaque Deep Zoom, else png.",
            (request, value) => request with { TileFormat = TileFormat(value) });
        flags.Add("--zoom", "MIN-MAX", "The zooms of XYZ tiles. Default: from one tile to full detail.",
            (request, value) => request with { Zooms = Zooms(value) });
        flags.Switch("--detail-map", "Colour each place by the finest level stored there.",
            request => request with { DetailMap = true });
    }

    private void AddMapFlags()
    {
        flags.Add("--bbox", "W,S,E,N", "The part to write, in the units of --crs.",
            (request, value) => request with { Bbox = value.Numbers() });
        flags.Add("--crs", "CRS", "The coordinate system to write in, such as EPSG:4326. Default: the image's.",
            (request, value) => request with { Crs = value.Text });
        flags.Add("--resolution", "R[,R]", "A pixel's size, or its width and height, in the units of --crs.",
            (request, value) => request with { Resolution = value.Numbers() });
        flags.Add("--cutline", "FILE.geojson", "Keep only what lies in these polygons.",
            (request, value) => request with { Cutline = FileValues.Outline(value) });
        flags.Add("--resampling", "nearest|bilinear|cubic", "For --crs, --resolution, XYZ and cubes. Default: bilinear.",
            (request, value) => request with { Resampling = value.Choice<Resampling>() });
        flags.Add("--expression", "FORMULA", "Band arithmetic on physical values, such as (b4-b3)/(b4+b3). A TIFF gets float32.",
            (request, value) => request with { Expression = value.Text });
    }

    private void AddDisplayFlags()
    {
        displayFlags.Add("--bands", "N|R,G,B", "Make a picture of these bands, counted from 1.",
            (display, value) => display with { Bands = [.. value.Parts().Select(band => band.Integer())] });
        displayFlags.Add("--range", "MIN,MAX|auto", "Make a picture in which these samples are black and white.",
            (shown, value) => value.Text == "auto" ? shown with { Stretch = true } : shown with { Range = value.Numbers() });
        displayFlags.Add("--colormap", "NAME|COLOURS|FILE",
            "Colour one band: gray, viridis, magma, terrain, diverging, or colours such as 0:00f,1:fff.",
            (display, value) => display with { ColourMap = FileValues.ColourMap(value) });
        displayFlags.Add("--gamma", "G", "Brighten a picture's middle tones, or darken them if below 1. Default: 1.",
            (display, value) => display with { Gamma = value.Number() });
        displayFlags.Switch("--relief", "Make a shaded relief of one band.",
            display => display with { Relief = true });
        displayFlags.Add("--exaggeration", "FACTOR", "Multiply the heights of a relief. Default: 1.",
            (display, value) => display with { Exaggeration = value.Number() });
    }
}
