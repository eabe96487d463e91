using TileEngine.Canvas;
using TileEngine.Worker;
using TileEngine.Worker.Edits;

namespace TileEngine.Cli;

internal sealed class LocalBackend(ImageStore store) : IBackend
{
    public IReadOnlyList<string> List() => store.List();

    public ImageSummary Get(string image, long? version) => ImageSummary.Of(store.Get(image, version));

    public IEnumerable<ImageSummary> History(string image) => store.History(image).Select(ImageSummary.Of);

    public ImageSummary Create(string image, long width, long height, ImageFormat format) => ImageSummary.Of(store.Create(image, width, height, format));

    public ImageSummary Edit(EditRequest request, JobContext context) => ImageSummary.Of(EditJob.Run(store, request, context));

    public ImageSummary Revert(string image, long version) => ImageSummary.Of(store.Revert(image, version));

    public void Delete(string image) => store.Delete(image);

    public void Dispose() => store.Dispose();
}
