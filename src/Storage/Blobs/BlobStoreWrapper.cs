namespace TileEngine.Storage.Blobs;

/// <summary>Passes every call on, so that a subclass can change a few.</summary>
internal abstract class BlobStoreWrapper(IBlobStore inner) : IBlobStore
{
    public string Identity => inner.Identity;

    public bool IsRemote => inner.IsRemote;

    public int BatchMax => inner.BatchMax;

    public void RequireSafeCommits() => inner.RequireSafeCommits();

    public virtual string Describe(string key) => inner.Describe(key);

    public virtual IBlobWriter Create(string key) => inner.Create(key);

    public IBlobWriter Replace(string key) => inner.Replace(key);

    public bool TryPublish(string key, ReadOnlySpan<byte> content) => inner.TryPublish(key, content);

    public void Flush(string folder) => inner.Flush(folder);

    public virtual int Read(string key, long offset, Span<byte> buffer) => inner.Read(key, offset, buffer);

    public bool Exists(string key) => inner.Exists(key);

    public IReadOnlyList<BlobInfo> List(string folder, string namePrefix) => inner.List(folder, namePrefix);

    public IReadOnlyList<string> ListKeys(string folder, string namePrefix) => inner.ListKeys(folder, namePrefix);

    public IReadOnlyList<string> ListKeysAfter(string folder, string namePrefix, string name, int countMax = int.MaxValue) =>
        inner.ListKeysAfter(folder, namePrefix, name, countMax);

    public IReadOnlyList<string> ListFolders(string folder) => inner.ListFolders(folder);

    public void Delete(string key) => inner.Delete(key);

    public void DeleteBatch(IReadOnlyList<string> keys) => inner.DeleteBatch(keys);

    public void Release(string folder) => inner.Release(folder);

    public virtual IDisposable TakeTurn(string folder, CancellationToken cancellation) => inner.TakeTurn(folder, cancellation);

    public void Dispose() => inner.Dispose();
}
