using Google.Protobuf.WellKnownTypes;
using TileEngine.Canvas;
using TileEngine.Imaging;

namespace TileEngine.GrpcApi.Mapping;

/// <summary>Between summaries and the messages of images.proto, both ways.</summary>
internal static class ImageMapping
{
    public static V1.Image ToMessage(this ImageSnapshot snapshot) =>
        new(ImageSummary.Of(snapshot).ToMessage()) { Id = snapshot.Id.ToString("N") };

    public static V1.Image ToMessage(this ImageSummary image) => new(ByName.ToMessage<V1.Image>(image).With(image.Format))
    {
        Time = image.Time.ToTimestamp(),
        OverviewLevel = image.OverviewLevel,
    };

    public static ImageSummary ToSummary(this V1.Image image) => ByName.ToRecord<ImageSummary>(image) with
    {
        Format = ByName.ToRecord<ImageFormat>(image) with { IsCategorical = image.Kind == V1.ImageKind.Classes },
        Time = image.Time.ToDateTimeOffset(),
    };
}
