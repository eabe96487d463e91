using TileEngine.Canvas;
using TileEngine.Storage.Blobs;
using TileEngine.Worker.Distribution;
using TileEngine.Worker.Jobs;

namespace TileEngine.Cluster;

/// <summary>
/// Empty files that tell the store from a copy of it, which has the cluster's name too. Each job has one in the store of the
/// node that accepted it, and a node that joins makes one for the others to look for.
/// </summary>
internal sealed class StoreMarkers(ImageStore store)
{
    private const string Prefix = "marker-";

    /// <summary>A marker that is older, and has no job, was left by a crash.</summary>
    private static readonly TimeSpan Lifetime = TimeSpan.FromDays(1);

    private IBlobStore Blobs => store.Versions.Blobs;

    public void Add(string id) => Blobs.TryPublish(KeyOf(id), []);

    public bool Has(string id) => id.All(char.IsAsciiHexDigit) && Blobs.Exists(KeyOf(id));

    public void Remove(string id) => Blobs.DeleteQuietly(KeyOf(id));

    /// <summary>The first release made no markers.</summary>
    public bool IsForThisStore(JobRecord job) => job.Format == 1 || Has(job.Id);

    /// <param name="find">Gives the job that has an id, or null if there is none, or none yet.</param>
    public void Sweep(Func<string, JobRecord?> find)
    {
        foreach (var marker in Blobs.List(RunFiles.Folder, Prefix))
        {
            string id = marker.Key[KeyOf("").Length..];
            if (find(id)?.HasEnded ?? store.Versions.Clock.GetUtcNow() - marker.Modified > Lifetime)
            {
                Remove(id);
            }
        }
    }

    private static string KeyOf(string id) => $"{RunFiles.Folder}/{Prefix}{id}";
}
