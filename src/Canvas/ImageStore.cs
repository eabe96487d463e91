using System.IO.Hashing;
using System.Text;
using TileEngine.Canvas.Tree;
using TileEngine.Canvas.Writing;
using TileEngine.Storage.Blobs;
using TileEngine.Storage.Versions;

namespace TileEngine.Canvas;

/// <summary>
/// A store of named images. Any number of threads and processes may use one at once: readers never wait, and writers of
/// one image take turns. Failures are <see cref="TileEngineException"/>.
/// </summary>
public sealed class ImageStore : IDisposable
{
    private const int TextLengthMax = 1000;
    private const int SnapshotsMax = 256;
    private readonly LruCache<(string Name, Head Head, long Version), ImageSnapshot> snapshots = new(SnapshotsMax);

    internal ImageStore(
        IBlobStore blobs, MemoryBudget memory, string? scratchFolder = null, TimeProvider? clock = null, Random? chance = null)
    {
        long indexBytes = memory.TileCacheBytes / 16;
        long segmentBytes = blobs.IsRemote ? memory.TileCacheBytes / 4 : 0;
        Versions = new VersionStore(blobs, indexBytes, segmentBytes, clock ?? TimeProvider.System, chance ?? Random.Shared);
        Cache = new NodeCache(memory.TileCacheBytes - indexBytes - segmentBytes, new WorkRoom(memory, scratchFolder));
        (Memory, ScratchFolder) = (memory, scratchFolder);
    }

    internal VersionStore Versions { get; }

    /// <summary>The names of all images, with none of them opened.</summary>
    internal IEnumerable<string> Names() => Versions.Names();

    internal TimeProvider Clock => Versions.Clock;

    internal NodeCache Cache { get; }

    internal MemoryBudget Memory { get; }

    /// <summary>Beside the images if they are in a folder. The system's temporary folder may be small, or in memory.</summary>
    internal string? ScratchFolder { get; }

    /// <summary>Opens the store in a folder, which is made by the first change.</summary>
    /// <param name="location">The folder.</param>
    /// <param name="memoryBytes">The bound on its caches and queues together.</param>
    public static ImageStore Open(string location, long memoryBytes = MemoryBudget.DefaultBytes)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(memoryBytes, MemoryBudget.MinimumBytes);
        if (string.IsNullOrWhiteSpace(location) || File.Exists(location))
        {
            throw TileEngineException.Invalid($"a store is a folder, and '{location}' is not one");
        }

        return new ImageStore(
            new FolderBlobStore(location, LocalFileSystem.Instance), new MemoryBudget(memoryBytes), Path.GetFullPath(location));
    }

    /// <summary>The images' names, in order. One that cannot be read is listed; reading it says what is wrong.</summary>
    public IReadOnlyList<string> List() => [.. Versions.Names().Where(name =>
    {
        try
        {
            return Versions.Log(name).Latest().HasImage;
        }
        catch (TileEngineException error) when (error.Kind is FailureKind.Damaged or FailureKind.NewerFormat)
        {
            return true;
        }
    })];

    /// <summary>A version of an image; by default the newest.</summary>
    public ImageSnapshot Get(string name, long? version = null)
    {
        var log = Versions.Log(name);
        return log.ReadLatest(head => Snapshot(log, head, version ?? head.Version, log.SeekManifest));
    }

    /// <summary>The newest version of an image, or null if there is no such image.</summary>
    public ImageSnapshot? Find(string name)
    {
        var log = Versions.Log(name);
        return log.ReadLatest(head => head.HasImage ? Snapshot(log, head, head.Version) : null);
    }

    /// <summary>The versions that are kept, newest first, read as they are asked for.</summary>
    public IEnumerable<ImageSnapshot> History(string name)
    {
        var newest = Get(name);
        return Older();

        IEnumerable<ImageSnapshot> Older()
        {
            var log = Versions.Log(name);
            for (var next = newest; next is not null;)
            {
                yield return next;
                long version = next.Version - 1;
                next = log.ReadLatest(head =>
                    head.ImageId == newest.Head.ImageId && version >= head.OldestVersion ? Snapshot(log, head, version) : null);
            }
        }
    }

    /// <summary>Makes an empty image.</summary>
    public ImageSnapshot Create(string name, long width, long height, ImageFormat? format = null, EditOptions? options = null) =>
        Create(name, width, height, format ?? new ImageFormat(), [], options);

    internal ImageSnapshot Create(
        string name, long width, long height, ImageFormat format, IEnumerable<(string, string)> properties,
        EditOptions? options) =>
        Edit(name, $"create {width}x{height}", editor =>
        {
            if (editor.Base is not null)
            {
                throw new TileEngineException(FailureKind.AlreadyExists, $"there is an image '{name}' already");
            }

            editor.Define(format);
            editor.Include(new PixelRect(0, 0, width, height));
            foreach (var (key, value) in properties)
            {
                editor.SetProperty(key, value);
            }
        }, Doing($"create {width} {height} {Describe(format ?? new ImageFormat())}", options));

    /// <summary>
    /// Commits all that the callback does as one version, or nothing if it throws. Where the storage cannot make writers
    /// take turns, the callback runs again on the newer version after a conflict.
    /// </summary>
    public ImageSnapshot Edit(string name, string description, Action<ImageEditor> change, EditOptions? options = null) =>
        Commit(name, description, options ?? EditOptions.Default, (transaction, current) =>
        {
            using var admission = options?.Admit?.Invoke(current);
            var log = Versions.Log(name);
            using var staging = new StagedPages(log.Pages, ScratchFolder);
            var editor = new ImageEditor(this, log, transaction, staging, current, options ?? EditOptions.Default);
            change(editor);
            return editor.IsNeedless ? null : editor.Finish();
        });

    /// <summary>Makes a new version that equals an earlier one.</summary>
    public ImageSnapshot Revert(string name, long version, EditOptions? options = null) =>
        Commit(name, $"revert to version {version}", Doing($"revert {version}", options), (transaction, current) =>
        {
            var wanted = Snapshot(Versions.Log(name), transaction.Base, version, Versions.Log(name).SeekManifest);
            var changed = current!.Version == version + 1 ? current.ChangedArea : current.Bounds.Union(wanted.Bounds);
            return wanted.Manifest with { State = (wanted.State with { Changed = changed }).ToBytes() };
        });

    /// <summary>Removes an image with all its versions, and returns their space.</summary>
    public void Delete(string name, EditOptions? options = null) => Versions.Write(name, transaction =>
    {
        Versions.Log(name).RequireImage(transaction.Base);
        CheckExpected(name, transaction.Base, options);
        return transaction.Delete();
    }, options?.Cancellation ?? default);

    public void Dispose() => Versions.Dispose();

    private static EditOptions Doing(string work, EditOptions? options) => (options ?? EditOptions.Default) with { Work = work };

    private static string Describe(ImageFormat format) => $"{format.Bands} {format.Type} {format.Basis}{format.Quality}";

    /// <summary>The outcome of an earlier try of this request, if one was committed.</summary>
    private static CommitResult? DoneBefore(ImageLog log, Head head, string? requestId, ulong work)
    {
        if (string.IsNullOrEmpty(requestId) || Receipts.Find(log, head, requestId) is not { } receipt)
        {
            return null;
        }

        if (work != 0 && receipt.Work != 0 && work != receipt.Work)
        {
            string problem = $"the request id '{requestId}' made version {receipt.Version} of '{log.Name}', which was other work";
            throw new TileEngineException(FailureKind.AlreadyExists, problem);
        }

        return new(CommitOutcome.DoneBefore, head, log.SeekManifest(head, Math.Max(receipt.Version, head.OldestVersion)));
    }

    private static void CheckExpected(string name, Head head, EditOptions? options)
    {
        if (options?.ExpectedVersion is { } expected && expected != head.Version)
        {
            throw new TileEngineException(
                FailureKind.Conflict, $"image '{name}' is at version {head.Version}, not the expected {expected}");
        }
    }

    private ImageSnapshot Commit(
        string name, string description, EditOptions options, Func<Transaction, ImageSnapshot?, Manifest?> build)
    {
        if (options.RequestId?.Length > TextLengthMax)
        {
            throw TileEngineException.Invalid($"a request id has at most {TextLengthMax} characters");
        }

        var log = Versions.Log(name);
        ulong work = options.Work is null ? 0 : XxHash3.HashToUInt64(Encoding.UTF8.GetBytes(options.Work));
        var result = Versions.Write(name, transaction =>
        {
            var head = transaction.Base;
            if (DoneBefore(log, head, options.RequestId, work) is { } earlier)
            {
                return earlier;
            }

            CheckExpected(name, head, options);
            if (build(transaction, head.HasImage ? Snapshot(log, head, head.Version) : null) is not { } built)
            {
                return new(CommitOutcome.DoneBefore, head, log.ReadManifest(head, head.Version));
            }

            var manifest = built with
            {
                Description = description[..Math.Min(description.Length, TextLengthMax)],
                RequestId = options.RequestId ?? "",
            };
            options.Cancellation.ThrowIfCancellationRequested();
            return transaction.Commit(manifest, work);
        }, options.Cancellation);
        return new ImageSnapshot(log, result.Head, result.Manifest!, Cache);
    }

    private ImageSnapshot Snapshot(ImageLog log, Head head, long version, Func<Head, long, Manifest>? read = null)
    {
        // The whole head is the key: after a restore, its numbers come again for other commits.
        var key = (log.Name, head, version);
        if (!snapshots.TryGet(key, out var snapshot))
        {
            snapshots.Set(key, snapshot = new ImageSnapshot(log, head, (read ?? log.ReadManifest)(head, version), Cache), 1);
        }

        return snapshot;
    }
}
