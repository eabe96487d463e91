using TileEngine.Canvas;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Reading;
using TileEngine.Imaging.Polygons;
using TileEngine.Imaging.Rendering;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Edits;

internal static class EditJob
{
    public const int StepsMax = 10_000;

    /// <param name="store">Holds the image.</param>
    /// <param name="request">The edits.</param>
    /// <param name="context">Gives memory, progress and cancellation.</param>
    /// <param name="amend">Adds a server's own options.</param>
    public static ImageSnapshot Run(
        ImageStore store, EditRequest request, JobContext context, Func<EditOptions, EditOptions>? amend = null)
    {
        if (request.Steps.Count is 0 or > StepsMax)
        {
            throw TileEngineException.Invalid($"an edit has 1 to {StepsMax} steps, not {request.Steps.Count}");
        }

        var options = EditOptions.For(context, "painting") with
        {
            ExpectedVersion = request.ExpectedVersion,
            RequestId = request.RequestId,
        };
        string description = request.Steps is [var only] ? Describe(only) : $"{request.Steps.Count} edits";
        context = context with { ScratchFolder = context.ScratchFolder ?? store.ScratchFolder };
        return store.Edit(request.Image, description, editor =>
        {
            KeepStretch(store, editor);
            if (request.Steps.Count > 1)
            {
                editor.ExpectSteps();
            }

            foreach (var step in request.Steps)
            {
                Apply(store, editor, step, context);
            }
        }, amend?.Invoke(options) ?? options);
    }

    /// <summary>
    /// The first release stored no stretch, so its scenes get one before their first edit. A canvas that was made empty has
    /// nothing to measure yet, and goes on without.
    /// </summary>
    private static void KeepStretch(ImageStore store, ImageEditor editor)
    {
        if (editor.Base is { Format.Type: not SampleType.UInt8 } image
            && ImageProperties.Read(image.Properties) is { Stretch: null } properties
            && !store.Get(image.Name, image.OldestVersion).Description.StartsWith("create ", StringComparison.Ordinal))
        {
            StoredStretch.Reset(editor, properties);
        }
    }

    private static void Apply(ImageStore store, ImageEditor editor, EditStep step, JobContext context)
    {
        switch (step)
        {
            case PaintStep(var paint, var brush) { Outline: var outline }:
                var shape = ShapeOf(paint.Shape, outline, editor, paint.Level, context)!;
                editor.Paint(paint with { Shape = shape, Brush = brush is null ? null : Resolve(store, brush) });
                break;
            case AdjustStep(var adjustment) { Outline: var outline }:
                editor.Adjust(adjustment with { Shape = ShapeOf(adjustment.Shape, outline, editor, adjustment.Level, context) });
                break;
            case StretchStep { Range: [] }:
                StoredStretch.Reset(editor, ImageProperties.Read(editor.Base?.Properties ?? new Dictionary<string, string>()));
                editor.NoteAllChanged();
                break;
            case StretchStep(var range):
                StoredStretch.Choose(editor, range);
                editor.NoteAllChanged();
                break;
            case PictureStep { File: null, Region: { } region, At: var (x, y) } picture:
                editor.CompositeRegion(Resolve(store, region), x, y, picture.Level, picture.Op, picture.Opacity);
                break;
            case PictureStep { File: { } path, Region: null } picture:
                using (var file = PaintedFile.Open(path, picture.At, picture.Level, editor.Format, context, editor.Base))
                {
                    editor.Composite(file, picture.Op, picture.Opacity);
                }

                break;
            default:
                throw TileEngineException.Invalid("a picture to composite is either a file or a stored image");
        }
    }

    private static Shape? ShapeOf(Shape? shape, string? outline, ImageEditor editor, double level, JobContext context)
    {
        if (outline is null)
        {
            return shape;
        }

        if (shape is not null)
        {
            throw TileEngineException.Invalid("an edit takes a shape or an outline, not both");
        }

        var image = editor.Base ?? throw new TileEngineException(FailureKind.NotFound, "there is no such image to edit");
        var (place, area) = (ImageGeoreference.Of(image), image.BoundsAt(level));
        var grid = new ImageGeoreference(place?.Crs, Affine.Scale(double.Exp2(level)).Then(place?.Transform ?? Affine.Identity));
        var rings = OutlinePlacer.Place(GeoJson.Parse(outline), grid, area, context.Cancellation);
        if (OutlinePlacer.Around(rings).Intersect(Box.Of(area)).IsEmpty)
        {
            throw TileEngineException.Invalid("the outline is outside the image; GeoJSON gives the longitude first");
        }

        return Shape.Rings(rings);
    }

    private static ImageRegion Resolve(ImageStore store, RegionSpec region)
    {
        var image = store.Get(region.Image, region.Version);
        return new ImageRegion(image, region.Level, region.Area ?? image.BoundsAt(region.Level)) { Depth = region.Depth };
    }

    private static string Describe(EditStep step) => step switch
    {
        PaintStep(var paint, var brush) => Describe(paint, brush) + AtLevel(paint.Level),
        AdjustStep(var adjustment) { Outline: var outline } =>
            Describe(adjustment) + (outline is null ? "" : " outline") + AtLevel(adjustment.Level),
        PictureStep picture => Describe(picture) + AtLevel(picture.Level),
        StretchStep(var range) => $"stretch {(range.Count == 0 ? "auto" : string.Join(',', range))}",
        _ => "edit",
    };

    private static string Describe(Paint paint, RegionSpec? brush)
    {
        string textures = paint.Textures.Count > 0 ? $" with {string.Join(", ", paint.Textures.Select(one => one.Name))}" : "";
        string picture = brush is null ? "" : $" with brush {brush.Image}";
        string shape = paint.Shape?.ToString() ?? "outline";
        return (paint.Smooth ? $"smooth {shape}" : $"paint {Name(paint.Op)} {shape}{textures}{picture}") + Softly(paint.Soft);
    }

    private static string Describe(Adjustment adjustment)
    {
        string gain = string.Join(',', adjustment.Gain), offset = string.Join(',', adjustment.Offset);
        return $"adjust gain {gain} offset {offset} {adjustment.Shape}".TrimEnd() + Softly(adjustment.Soft);
    }

    private static string Describe(PictureStep picture) =>
        $"paint {Name(picture.Op)} {picture.Region?.Image ?? Addresses.FileName(picture.File ?? "")} "
        + $"at {picture.At.X},{picture.At.Y}";

    private static string Softly(bool isSoft) => isSoft ? " softly" : "";

    private static string AtLevel(double level) => level == 0 ? "" : $" at level {level}";

    private static string Name(CompositeOp op) => op.ToString().ToLowerInvariant();
}
