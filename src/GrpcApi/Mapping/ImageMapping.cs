using Google.Protobuf.WellKnownTypes;
using TileEngine.Canvas;
using TileEngine.Imaging;

namespace TileEngine.GrpcApi.Mapping;

/// <summary>Between summaries and the messages of images.proto, both ways.</summary>
internal static class ImageMapping
{
    public static V1.Image ToMessage(this ImageSnapshot snapshot)
    {
        var image = ImageSummary.Of(snapshot);
        return new V1.Image
        {
            Name = image.Name,
            Version = image.Version,
            Id = snapshot.Id.ToString("N"),
            Bounds = image.Bounds.ToMessage(),
            Bands = image.Format.Bands,
            Type = image.Format.Type.To<V1.SampleType>(),
            Basis = image.Format.Basis.To<V1.Basis>(),
            Time = image.Time.ToTimestamp(),
            Description = image.Description,
            ChangedArea = image.ChangedArea.ToMessage(),
            OldestVersion = image.OldestVersion,
            StoredBytes = image.StoredBytes,
            FinestLevel = image.FinestLevel,
            OverviewLevel = image.OverviewLevel,
            Crs = image.Crs ?? "",
            GeoTransform = { image.GeoTransform ?? [] },
        };
    }

    public static ImageSummary ToSummary(this V1.Image image) =>
        new(image.Name, image.Version, new(image.Bands, image.Type.To<SampleType>(), image.Basis.To<Basis>()), image.Bounds.ToRect())
        {
            Time = image.Time.ToDateTimeOffset(),
            Description = image.Description,
            ChangedArea = image.ChangedArea.ToRect(),
            OldestVersion = image.OldestVersion,
            StoredBytes = image.StoredBytes,
            FinestLevel = image.FinestLevel,
            Crs = image.Crs.OrNull(),
            GeoTransform = image.GeoTransform.Count > 0 ? [.. image.GeoTransform] : null,
        };
}
