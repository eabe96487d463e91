using Microsoft.Extensions.Logging;
using TileEngine.Canvas;
using TileEngine.Worker.Jobs;

namespace TileEngine.Serving;

/// <summary>The way for every change that a request makes: bounded, logged, and visible to the next read.</summary>
internal sealed class Commits(Gates gates, ImageCatalog catalog, ServerMetrics metrics, ILogger log)
{
    /// <param name="name">The image.</param>
    /// <param name="change">Returns the new version, or null after a deletion.</param>
    /// <param name="cancellation">Stops the wait for a turn.</param>
    public Task<ImageSnapshot?> MakeAsync(
        string name, Func<ImageSnapshot?> change, CancellationToken cancellation) => gates.Edits.RunApartAsync(() =>
    {
        var image = change();
        catalog.NoteChange();
        metrics.Commits.Inc();
        if (image is null)
        {
            log.Deleted(name);
        }
        else
        {
            string description = JobLog.Text(image.Description);
            log.Committed(name, image.Version, description);
        }

        return image;
    }, cancellation);
}
