using TileEngine.Canvas.Upkeep;
using TileEngine.Storage.Upkeep;
using TileEngine.Storage.Versions;

namespace TileEngine.Canvas;

/// <summary>Reclaims, checks and copies a store, while others read and write it. An image of null means every image.</summary>
public static class StoreUpkeep
{
    /// <summary>Drops the versions past the retention, and returns their space and that of unfinished changes.</summary>
    public static IReadOnlyList<CompactResult> Compact(
        this ImageStore store, string? image = null, CompactOptions? options = null)
    {
        options ??= new CompactOptions();
        if (options.KeepVersions < 1 || options.KeepFor < TimeSpan.Zero)
        {
            throw TileEngineException.Invalid("a compaction keeps at least 1 version, for a time that is not negative");
        }

        var now = store.Versions.Clock.GetUtcNow();
        var keepFor = options.KeepFor ?? (options.KeepVersions is null ? CompactOptions.DefaultKeepFor : TimeSpan.Zero);
        var since = keepFor == TimeSpan.Zero ? DateTimeOffset.MaxValue
            : keepFor < now - DateTimeOffset.UnixEpoch ? now - keepFor
            : DateTimeOffset.UnixEpoch;
        return ForEach(store, image, options, (log, job) =>
        {
            var compaction = new Compaction(log, options.KeepVersions ?? 1, since, job);
            var (dropped, kept, before, after) = options.DryRun ? compaction.Estimate() : compaction.Run();
            return kept > 0 || after < before ? new CompactResult(log.Name, dropped, kept, before, after) : null;
        }, (name, error) => new CompactResult(name, 0, 0, 0, 0) { Failure = error.Message });
    }

    /// <summary>Reads and decodes every page of every version, past all caches. It writes nothing in the store.</summary>
    public static IReadOnlyList<VerifyResult> Verify(this ImageStore store, string? image = null, UpkeepOptions? options = null)
    {
        return ForEach(store, image, options, Verification.Run, (name, error) => new(name, 0, 0, 0, [Unreadable(name, error)]));

        DamagedFile Unreadable(string name, TileEngineException error) =>
            new(store.Versions.Blobs.Describe(ImageName.Folder(name)), error.Message, [], []);
    }

    /// <summary>
    /// Copies images, with all their versions, into another store that nothing else changes. A later backup copies only
    /// what is new. Images that were deleted here stay there.
    /// </summary>
    public static IReadOnlyList<BackupResult> BackUp(
        this ImageStore store, ImageStore target, string? image = null, UpkeepOptions? options = null)
    {
        if (store.Versions.Blobs.Identity == target.Versions.Blobs.Identity)
        {
            throw TileEngineException.Invalid("a store cannot be its own backup");
        }

        return ForEach(store, image, options, Copy, (name, error) => new BackupResult(name, 0, 0) { Failure = error.Message });

        BackupResult? Copy(ImageLog log, JobContext job)
        {
            var (version, bytes) = log.Latest().HasImage ? new Backup(log, Uncached(target, log.Name), job).Run() : default;
            return version > 0 ? new BackupResult(log.Name, version, bytes) : null;
        }
    }

    /// <summary>One image's failure does not keep the others from their turn.</summary>
    private static List<T> ForEach<T>(
        ImageStore store, string? image, UpkeepOptions? options,
        Func<ImageLog, JobContext, T?> work, Func<string, TileEngineException, T> failed)
        where T : class
    {
        var job = new JobContext
        {
            Memory = store.Memory,
            Report = progress => options?.Progress?.Invoke(progress.Stage, progress.Fraction),
            Tasks = options?.Tasks,
            Cancellation = options?.Cancellation ?? default,
        };
        if (image is not null)
        {
            var log = Uncached(store, image);
            var result = log.Blobs.ListKeysAfter(log.Folder, "", "", 1).Count > 0 ? work(log, job) : null;
            return [result ?? throw log.NoImage()];
        }

        return [.. store.Versions.Names().Select(name =>
        {
            try
            {
                job.Cancellation.ThrowIfCancellationRequested();
                return work(Uncached(store, name), job);
            }
            catch (TileEngineException error)
            {
                return failed(name, error);
            }
        }).OfType<T>()];
    }

    /// <summary>Upkeep must see what is on the disk, and must not push readers' index pages out of their cache.</summary>
    internal static ImageLog Uncached(ImageStore store, string name)
    {
        var (versions, bytes) = (store.Versions, store.Memory.WorkBytes);
        var log = new VersionStore(versions.Blobs, bytes / 16, bytes / 4, versions.Clock, versions.Chance).Log(name);
        log.Blobs.Release(log.Folder);
        return log;
    }
}
