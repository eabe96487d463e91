using Microsoft.Extensions.Logging;
using TileEngine.Canvas;
using TileEngine.Worker;
using TileEngine.Worker.Jobs;

namespace TileEngine.Serving;

/// <summary>
/// The way for every change that a request makes: bounded, logged, and visible to the next read. Each image has a queue of its
/// own, so changes that wait for a long job on one image hold up no other.
/// </summary>
internal sealed class Commits(Gates gates, ImageCatalog catalog, ServerMetrics metrics, ILogger log)
{
    private const int WaitingPerImageMax = 64;
    private readonly Dictionary<string, (Gate Gate, int Users)> queues = [];

    /// <param name="name">The image.</param>
    /// <param name="requestBytes">The memory that the request holds while it waits.</param>
    /// <param name="change">Returns the new version, or null after a deletion.</param>
    /// <param name="cancellation">Stops the wait for a turn.</param>
    public async Task<ImageSnapshot?> MakeAsync(
        string name, long requestBytes, Func<ImageSnapshot?> change, CancellationToken cancellation)
    {
        using var admission = await gates.Changes.EnterAsync(requestBytes, cancellation);
        var queue = CountUser(name, 1);
        try
        {
            using var turn = await queue.EnterAsync(cancellation);
            using var interruption = new Interruption(cancellation);
            return await Threads.RunApart(() => Announce(name, change()), cancellation);
        }
        finally
        {
            CountUser(name, -1);
        }
    }

    private Gate CountUser(string name, int change)
    {
        lock (queues)
        {
            var (gate, users) = queues.Remove(name, out var known) ? known : (NewQueue(), 0);
            if (users + change > 0)
            {
                queues[name] = (gate, users + change);
            }

            return gate;
        }

        static Gate NewQueue() => new("changes of one image", runningMax: 1, WaitingPerImageMax);
    }

    private ImageSnapshot? Announce(string name, ImageSnapshot? image)
    {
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
    }
}
