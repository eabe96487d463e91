using TileEngine.Storage.Blobs;

namespace TileEngine.Reliability.Tests.Costs;

/// <summary>A bucket in memory that notes each request as S3 would bill it. Its listings are quick however full it is.</summary>
internal sealed class CountedBucket
{
    private const int KeysPerRequest = 1000;
    private readonly Dictionary<string, byte[]> objects = [];
    private readonly SortedSet<string> keys = new(StringComparer.Ordinal);
    private readonly List<string> requests = [];
    private long listed, bytesRead;

    /// <summary>Runs before every request, with its method and key. It may throw, wait, or use the bucket itself.</summary>
    public Action<string, string>? Before { get; set; }

    public string[] Keys => Locked(keys.ToArray);

    /// <summary>Setting an object's bytes is damage, and null loses it.</summary>
    public byte[]? this[string key]
    {
        get => Locked(() => objects.GetValueOrDefault(key));
        set => Locked(() => value is null ? objects.Remove(key) && keys.Remove(key) : keys.Add(key) | Store(key, value));
    }

    /// <summary>The store, as a new process would open it.</summary>
    public ImageStore Open(TimeProvider? clock = null, long memoryBytes = MemoryBudget.DefaultBytes) =>
        new(new Client(this), new MemoryBudget(memoryBytes), clock: clock ?? new ManualClock());

    public CountedBucket Clone()
    {
        var clone = new CountedBucket();
        Array.ForEach(Keys, key => clone[key] = this[key]);
        return clone;
    }

    public Cost CostOf(Action work)
    {
        requests.Clear();
        (listed, bytesRead) = (0, 0);
        work();
        return new Cost([.. requests], listed, bytesRead);
    }

    private bool Store(string key, byte[] content) => (objects[key] = content) is not null;

    private T Locked<T>(Func<T> call)
    {
        lock (objects)
        {
            return call();
        }
    }

    private T Request<T>(string method, string key, Func<T> call)
    {
        Before?.Invoke(method, key);
        lock (objects)
        {
            requests.Add($"{method} {key[(key.LastIndexOf('/') + 1)..]}");
            return call();
        }
    }

    private List<BlobInfo> List(string prefix, string after, int countMax)
    {
        var found = new List<BlobInfo>();
        for (int count = KeysPerRequest; count == KeysPerRequest && found.Count < countMax;)
        {
            string start = found.Count > 0 ? found[^1].Key : after;
            var page = Request("LIST", prefix, () => From(start, prefix).Take(Math.Min(countMax, KeysPerRequest)).ToList());
            found.AddRange(page);
            Interlocked.Add(ref listed, count = page.Count);
        }

        return found;
    }

    private IEnumerable<BlobInfo> From(string after, string prefix) =>
        keys.GetViewBetween(string.CompareOrdinal(after, prefix) < 0 ? prefix : after + '\0', prefix + char.MaxValue)
            .Select(key => new BlobInfo(key, objects[key].Length, DateTimeOffset.UtcNow));

    private sealed class Client(CountedBucket bucket) : IBlobStore
    {
        private readonly Dictionary<string, Upload> uploads = [];
        private bool hasProbed;

        public bool IsRemote => true;

        public int BatchMax => KeysPerRequest;

        public string Describe(string key) => $"bucket{bucket.GetHashCode()}/{key}";

        public void RequireSafeCommits() => hasProbed = hasProbed || bucket.Request("PUT", "conditional-put", () => true);

        public IBlobWriter Create(string key) => bucket.Locked(() => uploads[key] = new Upload(bucket, uploads, key));

        public IBlobWriter Replace(string key) => new Upload(bucket, [], key);

        public bool TryPublish(string key, ReadOnlySpan<byte> content)
        {
            byte[] bytes = content.ToArray();
            return bucket.Request("PUT", key, () => bucket.keys.Add(key) && bucket.Store(key, bytes));
        }

        public int Read(string key, long offset, Span<byte> buffer)
        {
            var pending = bucket.Locked(() => uploads.GetValueOrDefault(key)?.Content);
            if ((pending ?? bucket.Request("GET", key, () => bucket[key])!) is not { Array: not null } content)
            {
                return -1;
            }

            int count = (int)Math.Clamp(content.Count - offset, 0, buffer.Length);
            content.AsSpan((int)Math.Min(offset, content.Count), count).CopyTo(buffer);
            Interlocked.Add(ref bucket.bytesRead, pending is null ? count : 0);
            return count;
        }

        public bool Exists(string key) => bucket.Request("HEAD", key, () => bucket.objects.ContainsKey(key));

        public IReadOnlyList<BlobInfo> List(string folder, string namePrefix) =>
            bucket.List($"{folder}/{namePrefix}", "", int.MaxValue);

        public IReadOnlyList<string> ListKeysAfter(string folder, string namePrefix, string name, int countMax = int.MaxValue) =>
            bucket.List($"{folder}/{namePrefix}", $"{folder}/{name}", countMax).ConvertAll(blob => blob.Key);

        public IReadOnlyList<string> ListFolders(string folder) =>
            bucket.Request("LIST", folder, () => bucket.keys.Select(key => key.Split('/')[1]).Distinct().ToList());

        public void Delete(string key) => DeleteBatch([key]);

        public void DeleteBatch(IReadOnlyList<string> keys) =>
            bucket.Request("DELETE", keys[0], () => keys.Count(key => bucket.objects.Remove(key) && bucket.keys.Remove(key)));

        public void Release(string folder)
        {
        }

        public IDisposable TakeTurn(string folder, CancellationToken cancellation) => Stream.Null;

        public void Dispose()
        {
        }
    }

    private sealed class Upload(CountedBucket bucket, Dictionary<string, Upload> uploads, string key) : IBlobWriter
    {
        private readonly MemoryStream content = new();

        public ArraySegment<byte> Content => new(content.GetBuffer(), 0, (int)content.Length);

        public void Append(ReadOnlySpan<byte> bytes)
        {
            lock (bucket.objects)
            {
                content.Write(bytes);
            }
        }

        public void Complete() => bucket.Request("PUT", key, () => bucket[key] = content.ToArray());

        public void Dispose() => bucket.Locked(() => uploads.Remove(key));
    }
}

/// <summary>What some work asked of a store.</summary>
/// <param name="Requests">Each as its method and the file's name.</param>
/// <param name="Listed">The entries that its listings went through.</param>
/// <param name="BytesRead">What it downloaded.</param>
internal sealed record Cost(string[] Requests, long Listed, long BytesRead = 0)
{
    public int Count(string start) => Requests.Count(request => request.StartsWith(start, StringComparison.Ordinal));

    public void AssertAtMost(int requests, string what)
    {
        Soak.Count(what, Requests.Length);
        Assert.True(Requests.Length <= requests, $"{what} took {Requests.Length}: {string.Join(", ", Requests.Take(40))}");
    }
}
