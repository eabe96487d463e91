using System.CommandLine;
using TileEngine.Canvas;
using TileEngine.Imaging.Edits;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Cli.Commands;

internal sealed class PaintCommand : StepCommand
{
    private readonly ShapeFlags shape;
    private readonly Option<string> op, colour, opacity, texture, seed, brush, file, from, at, sourceRegion, sourceLevel,
        sourceVersion;
    private readonly Option<bool> smooth;

    public PaintCommand(bool inScript = false)
        : base("paint", "Paint a shape or a picture at any level. Finer detail shows through.", inScript)
    {
        shape = new ShapeFlags(this);
        op = this.Flag("--op", "over|under|in|erase", "How the paint meets the image. Default: over.");
        colour = this.Flag("--color", "R,G,B", "In the image's sample values: one for each band, or one for all. Default: white.");
        opacity = this.Flag("--opacity", "0..1", "Default: 1.");
        texture = this.Flag(
            "--texture", "NAME[:WEIGHT],...", "Procedural ink, tinted by --color: white, rock, stripes, sawtooth, squares.");
        seed = this.Flag("--seed", "N", "Picks a variation of a random texture. Default: 0.");
        brush = this.Flag("--brush", "IMAGE", "Fill the shape with a stored image, tiled, with its own finer levels.");
        smooth = this.Switch("--smooth", "Smooth what lies in the shape, taking away finer detail and ink.");
        file = this.Flag("--image", "FILE", "Composite an image file, with its own alpha, in place of a shape.");
        from = this.Flag("--from", "IMAGE", "Composite a stored image in place of a shape.");
        at = this.Flag("--at", "X,Y", "Where the top left of --image or --from goes, in pixels of --level. Default: 0,0.");
        sourceRegion = this.Flag(
            "--source-region", "X,Y,W,H", "The part of --from or --brush to use, in pixels of --source-level. Default: all.");
        sourceLevel =
            this.Flag("--source-level", "L", "The level of --from or --brush whose pixels become those of --level. Default: 0.");
        sourceVersion = this.Flag("--source-version", "N", "The version of --from or --brush. Default: the latest.");
    }

    public override EditStep Step(ParseResult parsed)
    {
        var filling = OnlyOne(parsed, texture, brush, smooth, file, from);
        bool isPicture = filling == file || filling == from;
        OnlyWith(parsed, filling == texture, "--texture", seed);
        OnlyWith(parsed, isPicture, "--image or --from", at);
        OnlyWith(parsed, filling == from || filling == brush, "--from or --brush", sourceRegion, sourceLevel, sourceVersion);
        OnlyWith(parsed, !isPicture && filling != smooth, "a shape to fill", colour);
        OnlyWith(parsed, filling != smooth, "paint, not with --smooth", op);
        var outline = shape.Shape(parsed);
        if (isPicture == outline is not null)
        {
            throw TileEngineException.Invalid("paint needs exactly one of --rect, --polygon, --stroke, --image and --from");
        }

        var (operation, strength) = (parsed.Read(op, Values.Choice<CompositeOp>)
            ?? CompositeOp.Over, parsed.Read(opacity, Values.Number) ?? 1);
        if (outline is null)
        {
            long[] corner = Values.Integers(at.Name, parsed.GetValue(at) ?? "0,0", "X,Y");
            return new PictureStep(new Corner(corner[0], corner[1]))
            {
                Level = shape.Level(parsed),
                File = parsed.GetValue(file),
                Region = Region(parsed, from),
                Op = operation,
                Opacity = strength,
            };
        }

        return new PaintStep(outline)
        {
            Level = shape.Level(parsed),
            Op = operation,
            Color = parsed.GetValue(colour) is { } values ? Values.Numbers(colour.Name, values) : null,
            Opacity = strength,
            Textures = [.. parsed.GetValue(texture)?.Split(',').Select(Weighted) ?? []],
            Seed = parsed.Read(seed, ImageCommands.Long) ?? 0,
            Brush = Region(parsed, brush),
            Smooth = parsed.GetValue(smooth),
        };
    }

    private TextureWeight Weighted(string text) => text.Split(':', 2, StringSplitOptions.TrimEntries) is [var name, var weight]
        ? new TextureWeight(name, Values.Number(texture.Name, weight))
        : new TextureWeight(text.Trim());

    private RegionSpec? Region(ParseResult parsed, Option<string> image) => parsed.GetValue(image) is { } name
        ? new RegionSpec(
            name, parsed.Read(sourceLevel, FileCommands.WholeNumber)
            ?? 0, parsed.Read(sourceRegion, Values.Rect), parsed.Read(sourceVersion, ImageCommands.Long))
        : null;
}
