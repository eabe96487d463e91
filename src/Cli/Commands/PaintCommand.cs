using System.CommandLine;
using TileEngine.Canvas;
using TileEngine.Imaging.Edits;

namespace TileEngine.Cli.Commands;

internal sealed class PaintCommand : StepCommand
{
    private readonly ShapeFlags shape;
    private readonly Flags<Paint> flags;
    private readonly Flags<RegionSpec> sourceFlags;
    private readonly Option<string> brush, file, from, at;
    private readonly Option op, opacity, colour, texture, seed, smooth, tiling;

    public PaintCommand(bool inScript = false)
        : base("paint", "Paint a shape or a picture at any level. Finer detail shows through.", inScript)
    {
        (shape, flags, sourceFlags) = (new(this), new(this), new(this));
        string textures = string.Join(", ", Paint.TextureNames);
        op = flags.Add("--op", "over|under|in|erase", "How the paint meets the image. Default: over.",
            (paint, value) => paint with { Op = value.Choice<CompositeOp>() });
        colour = flags.Add("--color", "R,G,B", "In the image's sample values: one for each band, or one for all. Default: white.",
            (paint, value) => paint with { Color = value.Numbers() });
        opacity = flags.Add("--opacity", "0..1", "Default: 1.",
            (paint, value) => paint with { Opacity = value.Number() });
        texture = flags.Add("--texture", "NAME[:WEIGHT],...", $"Procedural ink, tinted by --color: {textures}.",
            (paint, value) => paint with { Textures = [.. value.Parts().Select(Weighted)] });
        seed = flags.Add("--seed", "N", "Picks a variation of a random texture, or of a synthesis. Default: 0.",
            (paint, value) => paint with { Seed = value.Long() });
        brush = this.Flag("--brush", "IMAGE", "Fill the shape with a stored image, tiled, with its own finer levels.");
        tiling = flags.Add("--brush-tiling", "mirror|wrap|synthesis",
            "How --brush fills more than its size: mirrored, repeated, or as an endless texture like it. Default: mirror.",
            (paint, value) => paint with { BrushTiling = value.Choice<BrushTiling>() });
        flags.Switch("--soft", ShapeFlags.SoftHelp, paint => paint with { Soft = true });
        smooth = flags.Switch("--smooth", "Smooth what lies in the shape, taking away finer detail and ink.",
            paint => paint with { Smooth = true });
        file = this.Flag("--image", "FILE", "Composite an image file, with its own alpha, in place of a shape.");
        from = this.Flag("--from", "IMAGE", "Composite a stored image in place of a shape.");
        at = this.Flag("--at", "X,Y", "Where the top left of --image or --from goes, in pixels of --level. Default: 0,0.");
        sourceFlags.Add("--source-region", "X,Y,W,H",
            "The part of --from or --brush to use, in pixels of --source-level. Default: all.",
            (source, value) => source with { Area = value.Rect() });
        sourceFlags.Add("--source-level", "L", "The level of --from or --brush whose pixels become those of --level. Default: 0.",
            (source, value) => source with { Level = value.Integer() });
        sourceFlags.Add("--source-depth", "N", "How many levels below --source-level to take along. Default: all.",
            (source, value) => source with { Depth = value.Integer() });
        sourceFlags.Add("--source-version", "N", "The version of --from or --brush. Default: the latest.",
            (source, value) => source with { Version = value.Long() });
    }

    public override EditStep Request(ParseResult parsed)
    {
        var filling = parsed.OnlyOne(texture, brush, smooth, file, from);
        bool isPicture = filling == file || filling == from;
        parsed.OnlyWith(filling == brush, "--brush", tiling);
        parsed.OnlyWith(isPicture, "--image or --from", at);
        parsed.OnlyWith(filling == from || filling == brush, "--from or --brush", [.. sourceFlags.Options]);
        parsed.OnlyWith(!isPicture, "a shape to fill", [.. flags.Options.Except([op, opacity])]);
        parsed.OnlyWith(filling != smooth, "a shape to fill", colour);
        parsed.OnlyWith(filling != smooth, "paint, not with --smooth", op);
        var (pixels, outline) = (shape.Read(parsed), shape.Outline(parsed));
        if (isPicture == (pixels is not null || outline is not null))
        {
            const string Choices = "--rect, --polygon, --stroke, --outline, --image and --from";
            throw TileEngineException.Invalid($"paint needs exactly one of {Choices}");
        }

        // A picture has no shape, and takes from the paint only how it meets the image.
        var paint = flags.Apply(parsed, new Paint(pixels!) { Level = shape.Level(parsed) });
        parsed.OnlyWith(
            filling == texture || paint.BrushTiling == BrushTiling.Synthesis, "--texture or --brush-tiling synthesis", seed);
        if (!isPicture)
        {
            return new PaintStep(paint, Source(parsed, brush)) { Outline = outline };
        }

        return new PictureStep(parsed.Read(at, Values.Corner) ?? default)
        {
            File = parsed.GetValue(file),
            Region = Source(parsed, from),
            Level = paint.Level,
            Op = paint.Op,
            Opacity = paint.Opacity,
        };
    }

    private static TextureWeight Weighted(FlagValue value) =>
        value.Text.Split(':', 2, StringSplitOptions.TrimEntries) is [var name, var weight]
            ? new TextureWeight(name, Values.Number(value.Flag, weight))
            : new TextureWeight(value.Text.Trim());

    private RegionSpec? Source(ParseResult parsed, Option<string> image) =>
        parsed.GetValue(image) is { } name ? sourceFlags.Apply(parsed, new RegionSpec(name)) : null;
}
