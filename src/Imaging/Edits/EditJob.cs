using TileEngine.Canvas;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Edits;

internal static class EditJob
{
    public const int StepsMax = 10_000;

    public static ImageSnapshot Run(ImageStore store, EditRequest request, JobContext context)
    {
        if (request.Steps.Count is 0 or > StepsMax)
        {
            throw TileEngineException.Invalid($"an edit has 1 to {StepsMax} steps, not {request.Steps.Count}");
        }

        var options =
            EditOptions.For(context, "painting") with { ExpectedVersion = request.ExpectedVersion, RequestId = request.RequestId };
        string description = request.Steps is [var only] ? Describe(only) : $"{request.Steps.Count} edits";
        context = context with { ScratchFolder = context.ScratchFolder ?? store.ScratchFolder };
        return store.Edit(request.Image, description, editor =>
        {
            foreach (var step in request.Steps)
            {
                Apply(store, editor, step, context);
            }
        }, options);
    }

    private static void Apply(ImageStore store, ImageEditor editor, EditStep step, JobContext context)
    {
        switch (step)
        {
            case PaintStep paint:
                editor.Paint(new Paint(paint.Shape.ToShape())
                {
                    Level = paint.Level,
                    Op = paint.Op,
                    Color = paint.Color,
                    Opacity = paint.Opacity,
                    Textures = paint.Textures,
                    Seed = paint.Seed,
                    Brush = paint.Brush is null ? null : Resolve(store, paint.Brush),
                    Smooth = paint.Smooth,
                });
                break;
            case AdjustStep adjust:
                editor.Adjust(new Adjustment { Gain = adjust.Gain, Offset = adjust.Offset, Shape = adjust.Shape?.ToShape(), Level = adjust.Level });
                break;
            case PictureStep { File: null, Region: { } region } picture:
                editor.CompositeRegion(Resolve(store, region), picture.At.X, picture.At.Y, picture.Level, picture.Op, picture.Opacity);
                break;
            case PictureStep { File: { } path, Region: null } picture:
                using (var file = PaintedFile.Open(path, picture.At, picture.Level, editor.Draft.Image.Shape.Format, context))
                {
                    editor.Composite(file, picture.Op, picture.Opacity);
                }

                break;
            default:
                throw TileEngineException.Invalid("a picture to composite is either a file or a stored image");
        }
    }

    private static ImageRegion Resolve(ImageStore store, RegionSpec region)
    {
        var image = store.Get(region.Image, region.Version);
        return new ImageRegion(image, region.Level, region.Area ?? image.BoundsAt(region.Level));
    }

    private static string Describe(EditStep step) => step switch
    {
        PaintStep { Smooth: true } paint => $"smooth {paint.Shape.ToShape()}",
        PaintStep paint => $"paint {Name(paint.Op)} {paint.Shape.ToShape()}"
            + (paint.Textures.Count > 0 ? $" with {string.Join(", ", paint.Textures.Select(texture => texture.Name))}" : "")
            + (paint.Brush is null ? "" : $" with brush {paint.Brush.Image}"),
        AdjustStep adjust => $"adjust gain {string.Join(',', adjust.Gain)} offset {string.Join(',', adjust.Offset)} {adjust.Shape?.ToShape()}".TrimEnd(),
        PictureStep picture =>
            $"paint {Name(picture.Op)} {picture.Region?.Image ?? Path.GetFileName(picture.File)} at {picture.At.X},{picture.At.Y}",
        _ => "edit",
    } + (step.Level == 0 ? "" : $" at level {step.Level}");

    private static string Name(CompositeOp op) => op.ToString().ToLowerInvariant();
}
