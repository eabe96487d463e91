using TileEngine.Canvas;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Mosaic.Record;

/// <summary>Asks for an image's scenes: all, those that meet a rectangle, or the one that shows at a pixel.</summary>
internal sealed record SceneQuery(string Image)
{
    /// <summary>Null for the newest.</summary>
    public long? Version { get; init; }

    /// <summary>A pixel of level 0.</summary>
    public Corner? At { get; init; }

    /// <summary>On level 0.</summary>
    public PixelRect? Within { get; init; }

    /// <summary>In the order of their ids, from the one after this, read as they are asked for.</summary>
    public IEnumerable<SceneSummary> Run(ImageSnapshot image, int afterId = 0)
    {
        var area = At is { } pixel ? new PixelRect(pixel.X, pixel.Y, 1, 1) : Within;
        if (area is { IsEmpty: true } or { IsAddressable: false } || (At is not null && Within is not null))
        {
            throw TileEngineException.Invalid("scenes are found at one pixel, or in a rectangle that is not empty");
        }

        var record = new SceneRecord(image);
        var scenes = area?.Intersect(image.Bounds) switch
        {
            null => record.After(afterId),
            { IsEmpty: true } => [],
            { } place when At is not null => record.At(0, place.X, place.Y) is { } shown && shown.Id > afterId ? [shown] : [],
            { } place => record.Meeting(place).Select(listing => listing.Id).Where(id => id > afterId).Order().Select(record.Get),
        };
        return scenes.Select(scene => SceneSummary.Of(scene, record));
    }
}
