using TileEngine.Canvas;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging;

/// <summary>Makes an empty image of some kind.</summary>
internal static class CreateJob
{
    public static ImageSnapshot Run(ImageStore store, CreateRequest request, CancellationToken cancellation = default)
    {
        request.Kind?.CheckQuality(request.Quality);
        var options = new EditOptions { RequestId = request.RequestId, Cancellation = cancellation };
        var properties = new ImageProperties { Kind = request.Kind }.Entries();
        return store.Create(request.Image, request.Width, request.Height, request.Format, properties, options);
    }
}
