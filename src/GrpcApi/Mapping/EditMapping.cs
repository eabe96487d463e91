using TileEngine.Canvas;
using TileEngine.Canvas.Shapes;
using TileEngine.Imaging.Edits;
using TileEngine.Imaging.Scenes;

namespace TileEngine.GrpcApi.Mapping;

/// <summary>Between edit requests and the messages of edits.proto, both ways. Each side renames files for the other.</summary>
internal static class EditMapping
{
    public static EditRequest ToRequest(this V1.ApplyEditsRequest message, Func<string, string> locate) =>
        ByName.ToRecord<EditRequest>(message) with { Steps = [.. message.Edits.Select(edit => ToStep(edit, locate))] };

    public static V1.ApplyEditsRequest ToMessage(this EditRequest request, Func<string, string> refer) =>
        new(ByName.ToMessage<V1.ApplyEditsRequest>(request)) { Edits = { request.Steps.Select(step => ToEdit(step, refer)) } };

    private static EditStep ToStep(V1.Edit edit, Func<string, string> locate) => edit switch
    {
        { Paint: { } paint } => ToStep(paint, edit.Level),
        { Adjust: { } adjust } => ToStep(adjust, edit.Level),
        { Composite: { } picture } => ByName.ToRecord<PictureStep>(picture) with
        {
            Level = edit.Level,
            At = new Corner(picture.X, picture.Y),
            File = picture.HasFile ? locate(picture.File) : null,
        },
        { Stretch: { } stretch } => ByName.ToRecord<StretchStep>(stretch),
        _ => throw TileEngineException.Invalid("an edit is a paint, an adjust, a composite or a stretch"),
    };

    private static PaintStep ToStep(V1.Paint paint, double level)
    {
        var shape = paint is { Shape: null, Outline: not "" } ? null : ToShape(paint.Shape);
        var brush = paint.Brush is null ? null : ByName.ToRecord<RegionSpec>(paint.Brush);
        var painting = ByName.ToRecord<Paint>(paint) with { Level = level, Shape = shape! };
        return new(painting, brush) { Outline = paint.Outline.OrNull() };
    }

    private static AdjustStep ToStep(V1.Adjust adjust, double level)
    {
        var shape = adjust.Shape is null ? null : ToShape(adjust.Shape);
        var adjustment = ByName.ToRecord<Adjustment>(adjust) with { Level = level, Shape = shape };
        return new(adjustment) { Outline = adjust.Outline.OrNull() };
    }

    private static V1.Edit ToEdit(EditStep step, Func<string, string> refer)
    {
        switch (step)
        {
            case PaintStep(var paint, var brush) { Outline: var outline }:
                var painting = ByName.ToMessage<V1.Paint>(paint);
                (painting.Shape, painting.Brush, painting.Outline) = (ToMessage(paint.Shape), ToMessage(brush), outline ?? "");
                return new() { Level = paint.Level, Paint = painting };
            case AdjustStep(var adjustment) { Outline: var outline }:
                var adjusting = ByName.ToMessage<V1.Adjust>(adjustment);
                (adjusting.Shape, adjusting.Outline) = (ToMessage(adjustment.Shape), outline ?? "");
                return new() { Level = adjustment.Level, Adjust = adjusting };
            case PictureStep picture:
                _ = picture.Region?.Version.Named();
                string? reference = picture.File is null ? null : refer(picture.File);
                var composite = ByName.ToMessage<V1.Composite>(picture with { File = reference });
                (composite.X, composite.Y) = picture.At;
                return new() { Level = picture.Level, Composite = composite };
            case StretchStep stretch:
                return new() { Stretch = ByName.ToMessage<V1.Stretch>(stretch) };
            default:
                throw new ArgumentOutOfRangeException(nameof(step));
        }
    }

    private static Shape ToShape(V1.Shape? shape) => shape switch
    {
        { Rect: { } rect } => Shape.Rectangle(rect.ToRect()),
        { Polygon: { } polygon } => Shape.Polygon(polygon.Corners.Select(ToPoint)),
        { Stroke: { } stroke } => Shape.Stroke(stroke.Path.Select(ToPoint), stroke.Radius, stroke.Softness),
        _ => throw TileEngineException.Invalid("a shape is needed: a rect, a polygon or a stroke"),
    };

    private static PixelPoint ToPoint(V1.Point point) => new(point.X, point.Y);

    private static V1.Shape? ToMessage(Shape? shape) => shape?.Outline switch
    {
        RectOutline rect => new() { Rect = rect.Area.ToMessage() },
        PolygonOutline polygon => new() { Polygon = ByName.ToMessage<V1.Polygon>(polygon) },
        StrokeOutline stroke => new() { Stroke = ByName.ToMessage<V1.Stroke>(stroke) },
        _ => null,
    };

    private static V1.ImageRegion? ToMessage(RegionSpec? region)
    {
        _ = region?.Version.Named();
        return region is null ? null : ByName.ToMessage<V1.ImageRegion>(region);
    }
}
