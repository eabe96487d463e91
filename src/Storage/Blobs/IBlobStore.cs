namespace TileEngine.Storage.Blobs;

internal readonly record struct BlobInfo(string Key, long Length, DateTimeOffset Modified = default);

/// <summary>
/// Everything the engine asks of a disk or an object store. Keys are paths with forward slashes. Blobs are only
/// ever replaced whole. A refusal by the device is a <see cref="FailureKind.StorageUnavailable"/>. Thread-safe.
/// </summary>
internal interface IBlobStore : IDisposable
{
    /// <summary>Where a key lies, for messages.</summary>
    string Describe(string key);

    /// <summary>Equal only for the same store.</summary>
    string Identity => Describe("");

    /// <summary>Whether every call is a request, slow and paid for. Such a store lists in order, from any name on.</summary>
    bool IsRemote => false;

    /// <summary>Refuses a store on which <see cref="TryPublish"/> could replace a blob. Writers ask before they work.</summary>
    void RequireSafeCommits()
    {
    }

    /// <summary>Starts a new blob. What is appended can be read through this store at once.</summary>
    IBlobWriter Create(string key);

    /// <summary>Starts a copy of a blob. It appears only once it is complete, in place of whatever has its key.</summary>
    IBlobWriter Replace(string key) => Create(key);

    /// <summary>Makes a whole blob appear, durably and at once. False, with nothing changed, if the key is taken.</summary>
    bool TryPublish(string key, ReadOnlySpan<byte> content);

    /// <summary>Makes durable what another writer published in a folder, in case it died before doing so.</summary>
    void Flush(string folder)
    {
    }

    /// <summary>
    /// Fills the buffer, or as much as the blob has. Returns the count, or -1 if there is no such blob. A blob that is
    /// only ever read into a buffer with room to spare is never cached: heads are read so, and their keys can be reused.
    /// </summary>
    int Read(string key, long offset, Span<byte> buffer);

    bool Exists(string key);

    /// <summary>The blobs of a folder whose names start with the prefix, in no order.</summary>
    IReadOnlyList<BlobInfo> List(string folder, string namePrefix);

    /// <summary>The keys alone, which a disk gives much faster.</summary>
    IReadOnlyList<string> ListKeys(string folder, string namePrefix) => [.. List(folder, namePrefix).Select(blob => blob.Key)];

    /// <summary>The first keys, in order, whose names start with the prefix and come after a name.</summary>
    IReadOnlyList<string> ListKeysAfter(string folder, string namePrefix, string name, int countMax = int.MaxValue) =>
    [
        .. ListKeys(folder, namePrefix).Where(key => string.CompareOrdinal(key, $"{folder}/{name}") > 0)
            .Order(StringComparer.Ordinal).Take(countMax),
    ];

    /// <summary>The names of the folders in a folder.</summary>
    IReadOnlyList<string> ListFolders(string folder);

    /// <summary>Removes a blob if it is there.</summary>
    void Delete(string key);

    /// <summary>How many keys <see cref="DeleteBatch"/> takes.</summary>
    int BatchMax => 1;

    /// <summary>Removes blobs in no order. After a failure, any of them may be left.</summary>
    void DeleteBatch(IReadOnlyList<string> keys) => keys.ToList().ForEach(Delete);

    /// <summary>Lets go of anything held open in a folder, so that deleted blobs return their space.</summary>
    void Release(string folder);

    /// <summary>
    /// Waits for a turn to write in a folder. Turns only save wasted work: safety rests on <see cref="TryPublish"/>.
    /// </summary>
    IDisposable TakeTurn(string folder, CancellationToken cancellation);
}

/// <summary>A turn that really keeps other writers out.</summary>
internal interface IExclusiveTurn : IDisposable;

/// <summary>A blob being written, by one thread at a time.</summary>
internal interface IBlobWriter : IDisposable
{
    void Append(ReadOnlySpan<byte> bytes);

    /// <summary>Returns once the blob, and its name, would survive a power cut.</summary>
    void Complete();

    /// <summary>Like <see cref="Complete"/>, for a replacement that a power cut may undo, though never tear.</summary>
    void CompleteLazily() => Complete();
}
