using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using TileEngine.Storage.Blobs;

namespace TileEngine.Fuzz.Targets.Storage;

/// <summary>
/// The least that the engine may assume, as in an object store: no turns, and others see a blob only once it is complete.
/// </summary>
[SuppressMessage("Performance", "CA1852", Justification = "The reliability tests compile this file too, and derive from it.")]
internal class MemoryBlobStore(MemoryBlobStore.Bucket bucket) : IBlobStore
{
    private readonly ConcurrentDictionary<string, Writer> writing = new();

    public bool IsRemote => true;

    public int BatchMax { get; init; } = 4;

    public string Describe(string key) => $"memory{bucket.GetHashCode()}/{key}";

    public IBlobWriter Create(string key) => writing[key] = new Writer(this, bucket, key);

    public IBlobWriter Replace(string key) => new Writer(this, bucket, key);

    public bool TryPublish(string key, ReadOnlySpan<byte> content) => bucket.TryAdd(key, content.ToArray());

    public int Read(string key, long offset, Span<byte> buffer)
    {
        ReadOnlySpan<byte> content = writing.TryGetValue(key, out var writer) ? writer.Content : bucket.GetValueOrDefault(key);
        var rest = content[(int)Math.Min(offset, content.Length)..];
        int count = Math.Min(rest.Length, buffer.Length);
        rest[..count].CopyTo(buffer);
        return content.IsEmpty && !Exists(key) ? -1 : count;
    }

    public bool Exists(string key) => bucket.ContainsKey(key);

    public IReadOnlyList<BlobInfo> List(string folder, string namePrefix) => [.. bucket
        .Where(blob =>
            blob.Key.StartsWith($"{folder}/{namePrefix}", StringComparison.Ordinal) && blob.Key.LastIndexOf('/') == folder.Length)
        .Select(blob => new BlobInfo(blob.Key, blob.Value.Length, DateTimeOffset.UtcNow))];

    public IReadOnlyList<string> ListFolders(string folder) => [.. bucket.Keys
        .Where(key => key.StartsWith(folder + "/", StringComparison.Ordinal))
        .Select(key => key[(folder.Length + 1)..].Split('/'))
        .Where(parts => parts.Length > 1).Select(parts => parts[0]).Distinct()];

    public void Delete(string key) => bucket.TryRemove(key, out _);

    /// <summary>Last first, which is the worst order for heads.</summary>
    public void DeleteBatch(IReadOnlyList<string> keys) => keys.Reverse().ToList().ForEach(Delete);

    public void Release(string folder)
    {
    }

    public IDisposable TakeTurn(string folder, CancellationToken cancellation) => Stream.Null;

    public void Dispose() => writing.Clear();

    internal sealed class Bucket : ConcurrentDictionary<string, byte[]>
    {
        public long Bytes => Values.Sum(content => (long)content.Length);
    }

    private sealed class Writer(MemoryBlobStore store, Bucket bucket, string key) : IBlobWriter
    {
        private readonly MemoryStream content = new();

        public ReadOnlySpan<byte> Content
        {
            get
            {
                lock (content)
                {
                    return content.GetBuffer().AsSpan(0, (int)content.Length);
                }
            }
        }

        public void Append(ReadOnlySpan<byte> bytes)
        {
            lock (content)
            {
                content.Write(bytes);
            }
        }

        public void Complete() => bucket[key] = Content.ToArray();

        public void Dispose() => store.writing.TryRemove(KeyValuePair.Create(key, this));
    }
}
