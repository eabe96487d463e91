using TileEngine.Canvas;
using TileEngine.Imaging.Edits;
using TileEngine.Imaging.Scenes;

namespace TileEngine.GrpcApi.Mapping;

/// <summary>Between edit requests and the messages of edits.proto, both ways. Each side renames files for the other.</summary>
internal static class EditMapping
{
    public static EditRequest ToRequest(this V1.ApplyEditsRequest message, Func<string, string> locate) =>
        new(message.Image, [.. message.Edits.Select(edit => ToStep(edit, locate) with { Level = edit.Level })])
        {
            ExpectedVersion = message.ExpectedVersion,
            RequestId = message.RequestId.OrNull(),
        };

    public static V1.ApplyEditsRequest ToMessage(this EditRequest request, Func<string, string> refer) => new()
    {
        Image = request.Image,
        Edits = { request.Steps.Select(step => ToMessage(step, refer)) },
        ExpectedVersion = request.ExpectedVersion,
        RequestId = request.RequestId ?? "",
    };

    private static EditStep ToStep(V1.Edit edit, Func<string, string> locate) => edit switch
    {
        { Paint: { } paint } => new PaintStep(ToSpec(paint.Shape))
        {
            Op = paint.Op.To<CompositeOp>(),
            Color = paint.Color.Count > 0 ? [.. paint.Color] : null,
            Opacity = paint.Opacity ?? 1,
            Textures = [.. paint.Textures.Select(texture => new TextureWeight(texture.Name, texture.Weight ?? 1))],
            Seed = paint.Seed,
            Brush = ToSpec(paint.Brush),
            Smooth = paint.Smooth,
        },
        { Adjust: { } adjust } =>
            new AdjustStep([.. adjust.Gain.DefaultIfEmpty(1)], [.. adjust.Offset.DefaultIfEmpty(0)],
                adjust.Shape is null ? null : ToSpec(adjust.Shape)),
        { Composite: { } picture } => new PictureStep(new Corner(picture.X, picture.Y))
        {
            File = picture.HasFile ? locate(picture.File) : null,
            Region = ToSpec(picture.Region),
            Op = picture.Op.To<CompositeOp>(),
            Opacity = picture.Opacity ?? 1,
        },
        _ => throw TileEngineException.Invalid("an edit is a paint, an adjust or a composite"),
    };

    private static ShapeSpec ToSpec(V1.Shape? shape) => shape switch
    {
        { Rect: { } rect } => new RectSpec(rect.ToRect()),
        { Polygon: { } polygon } => new PolygonSpec([.. polygon.Corners.Select(ToPoint)]),
        { Stroke: { } stroke } => new StrokeSpec([.. stroke.Path.Select(ToPoint)], stroke.Radius, stroke.Softness),
        _ => throw TileEngineException.Invalid("a shape is needed: a rect, a polygon or a stroke"),
    };

    private static RegionSpec? ToSpec(V1.ImageRegion? region) =>
        region is null ? null : new(region.Image, region.Level, region.Area?.ToRect(), region.Version == 0 ? null : region.Version);

    private static PixelPoint ToPoint(V1.Point point) => new(point.X, point.Y);

    private static V1.Edit ToMessage(EditStep step, Func<string, string> refer) => step switch
    {
        PaintStep paint => new()
        {
            Level = step.Level,
            Paint = new()
            {
                Shape = ToMessage(paint.Shape),
                Op = paint.Op.To<V1.CompositeOp>(),
                Color = { paint.Color ?? [] },
                Opacity = paint.Opacity,
                Textures = { paint.Textures.Select(texture => new V1.Texture { Name = texture.Name, Weight = texture.Weight }) },
                Seed = paint.Seed,
                Brush = ToMessage(paint.Brush),
                Smooth = paint.Smooth,
            },
        },
        AdjustStep adjust => new()
        {
            Level = step.Level,
            Adjust = new() { Gain = { adjust.Gain }, Offset = { adjust.Offset }, Shape = ToMessage(adjust.Shape) },
        },
        PictureStep picture => new()
        {
            Level = step.Level,
            Composite = new(picture.File is { } file ? new() { File = refer(file) } : new() { Region = ToMessage(picture.Region) })
            {
                X = picture.At.X,
                Y = picture.At.Y,
                Op = picture.Op.To<V1.CompositeOp>(),
                Opacity = picture.Opacity,
            },
        },
        _ => throw new ArgumentOutOfRangeException(nameof(step)),
    };

    private static V1.Shape? ToMessage(ShapeSpec? shape) => shape switch
    {
        RectSpec rect => new() { Rect = rect.Area.ToMessage() },
        PolygonSpec polygon => new() { Polygon = new() { Corners = { polygon.Corners.Select(ToMessage) } } },
        StrokeSpec stroke => new()
        {
            Stroke = new() { Path = { stroke.Path.Select(ToMessage) }, Radius = stroke.Radius, Softness = stroke.Softness },
        },
        _ => null,
    };

    private static V1.ImageRegion? ToMessage(RegionSpec? region) =>
        region is null ? null : new()
        {
            Image = region.Image,
            Level = region.Level,
            Area = region.Area?.ToMessage(),
            Version = region.Version.Named(),
        };

    private static V1.Point ToMessage(PixelPoint point) => new() { X = point.X, Y = point.Y };
}
