using System.Collections.Concurrent;
using System.Net;
using Amazon.S3;
using Amazon.S3.Model;
using TileEngine.Storage.Blobs;

namespace TileEngine.S3;

/// <summary>Blobs as objects in a bucket: read by range, uploaded whole, and published by a conditional put.</summary>
internal sealed class S3BlobStore(S3Location location, string? scratchFolder = null) : IBlobStore
{
    /// <summary>An empty object that is there to be refused: see <see cref="RequireSafeCommits"/>.</summary>
    private const string ProbeKey = "conditional-put";

    private const int SingleDeletesMax = 16;
    private readonly AmazonS3Client client = S3Clients.Create(location);
    private readonly ConcurrentDictionary<string, PendingObject> uploads = new();
    private volatile bool honoursConditions;

    public Retries Retries { get; init; } = new();

    public int KeysPerListing { get; init; } = 1000;

    public string Identity => $"{location} at {location.Endpoint}";

    public bool IsRemote => true;

    public int BatchMax => 1000;

    public string Describe(string key) => $"{location}{key}";

    public IBlobWriter Create(string key) => new Writer(this, key, uploads[key] = new PendingObject(scratchFolder));

    public IBlobWriter Replace(string key) => new Writer(this, key, new PendingObject(scratchFolder));

    public bool TryPublish(string key, ReadOnlySpan<byte> content)
    {
        RequireSafeCommits();
        byte[] bytes = content.ToArray();
        return Put(key, bytes.Length, () => new MemoryStream(bytes), onlyIfAbsent: true);
    }

    public int Read(string key, long offset, Span<byte> buffer)
    {
        try
        {
            if (uploads.TryGetValue(key, out var upload))
            {
                return upload.Read(offset, buffer);
            }
        }
        catch (ObjectDisposedException)
        {
            // Its upload has just ended.
        }

        if (buffer.IsEmpty)
        {
            return Exists(key) ? 0 : -1;
        }

        // An attempt that ran out of time may still write to its buffer, so only one that succeeded returns it to the pool.
        int length = buffer.Length;
        var (bytes, count) = Retries.Run(Describe(key), length, async deadline =>
        {
            byte[] rented = Pool.Rent<byte>(length);
            return (rented, await GetRange(key, offset, rented.AsMemory(0, length), deadline).ConfigureAwait(false));
        });
        bytes.AsSpan(0, Math.Max(0, count)).CopyTo(buffer);
        Pool.Return(bytes);
        return count;
    }

    public bool Exists(string key) => uploads.ContainsKey(key) || Retries.Run(Describe(key), 0, deadline =>
        Unless(HttpStatusCode.NotFound, client.GetObjectMetadataAsync(location.Bucket, location.Prefix + key, deadline)));

    public IReadOnlyList<BlobInfo> List(string folder, string namePrefix) =>
    [
        .. from page in Listing(folder, namePrefix)
           from found in page.S3Objects ?? []
           let modified = (found.LastModified ?? DateTime.UtcNow).ToUniversalTime()
           select new BlobInfo(found.Key[location.Prefix.Length..], found.Size ?? 0, modified),
    ];

    public IReadOnlyList<string> ListKeysAfter(string folder, string namePrefix, string name, int countMax = int.MaxValue) =>
    [
        .. Listing(folder, namePrefix, name, countMax).SelectMany(page => page.S3Objects ?? [])
            .Select(found => found.Key[location.Prefix.Length..])
            .Where(key => string.CompareOrdinal(key, $"{folder}/{name}") > 0).Take(countMax),
    ];

    public IReadOnlyList<string> ListFolders(string folder) => [.. Listing(folder, "")
        .SelectMany(page => page.CommonPrefixes ?? []).Select(path => path[(location.Prefix.Length + folder.Length + 1)..^1])
        .Distinct()];

    public void Delete(string key) => Retries.Run(Describe(key), 0, deadline =>
        Unless(HttpStatusCode.NotFound, client.DeleteObjectAsync(location.Bucket, location.Prefix + key, deadline)));

    public void DeleteBatch(IReadOnlyList<string> keys)
    {
        // Singly, a refusal names its object, and a server without batches is served too.
        if (keys.Count == 1 || !Retries.Run(Describe(keys[0]), 0, deadline => TryDeleteTogether(keys, deadline)))
        {
            Workers.ForEach(keys, SingleDeletesMax, Delete, Interruption.Current);
        }
    }

    public void Release(string folder)
    {
    }

    public IDisposable TakeTurn(string folder, CancellationToken cancellation) => new NoTurn();

    public void Dispose() => client.Dispose();

    /// <summary>False if the request ended with that status, which is an answer and not a failure.</summary>
    private static async Task<bool> Unless(HttpStatusCode status, Task request)
    {
        try
        {
            await request.ConfigureAwait(false);
            return true;
        }
        catch (AmazonS3Exception refusal) when (refusal.StatusCode == status && refusal.ErrorCode != "NoSuchBucket")
        {
            return false;
        }
    }

    /// <summary>A server that ignores If-None-Match would let one commit silently replace another.</summary>
    public void RequireSafeCommits()
    {
        if (!honoursConditions && Probe() && Probe())
        {
            throw new TileEngineException(
                FailureKind.StorageUnavailable,
                $"{location}: the server ignores conditional puts (If-None-Match), so it cannot commit safely");
        }

        honoursConditions = true;

        bool Probe() => Put(ProbeKey, 0, () => new MemoryStream(), onlyIfAbsent: true);
    }

    private bool Put(string key, long length, Func<Stream> content, bool onlyIfAbsent) =>
        Retries.Run(Describe(key), length, deadline =>
            Unless(HttpStatusCode.PreconditionFailed, client.PutObjectAsync(new PutObjectRequest
            {
                BucketName = location.Bucket,
                Key = location.Prefix + key,
                InputStream = content(),
                ContentType = "application/octet-stream",
                IfNoneMatch = onlyIfAbsent ? "*" : null,
                UseChunkEncoding = false,

                // The signature covers the content, and an ETag is not an MD5 sum on every server.
                DisableDefaultChecksumValidation = true,
            }, deadline)));

    private async Task<bool> TryDeleteTogether(IReadOnlyList<string> keys, CancellationToken deadline)
    {
        try
        {
            var request = new DeleteObjectsRequest
            {
                BucketName = location.Bucket,
                Objects = [.. keys.Select(key => new KeyVersion { Key = location.Prefix + key })],
                Quiet = true,
            };
            return (await client.DeleteObjectsAsync(request, deadline).ConfigureAwait(false)).DeleteErrors is null or [];
        }
        catch (AmazonS3Exception refusal)
            when (refusal is DeleteObjectsException || (int)refusal.StatusCode is 400 or 403 or 405 or 501)
        {
            return false;
        }
    }

    private async Task<int> GetRange(string key, long offset, Memory<byte> buffer, CancellationToken deadline)
    {
        try
        {
            var request = new GetObjectRequest
            {
                BucketName = location.Bucket,
                Key = location.Prefix + key,
                ByteRange = new ByteRange(offset, offset + buffer.Length - 1),
            };
            using var response = await client.GetObjectAsync(request, deadline).ConfigureAwait(false);
            if (offset > 0 && response.HttpStatusCode != HttpStatusCode.PartialContent)
            {
                throw new TileEngineException(FailureKind.StorageUnavailable, $"{Describe(key)}: the server ignores ranges");
            }

            // Without a stated length, HTTP's own framing reports a body that breaks off.
            int promised = (int)Math.Clamp(response.ContentLength, 0, buffer.Length);
            var body = response.ResponseStream;
            int count = await body.ReadAtLeastAsync(buffer, buffer.Length, false, deadline).ConfigureAwait(false);
            return count >= promised ? count : throw new EndOfStreamException("the answer broke off");
        }
        catch (AmazonS3Exception refusal) when (refusal.StatusCode == HttpStatusCode.RequestedRangeNotSatisfiable)
        {
            return 0;
        }
        catch (AmazonS3Exception refusal) when (refusal is { StatusCode: HttpStatusCode.NotFound, ErrorCode: not "NoSuchBucket" })
        {
            return -1;
        }
    }

    private IEnumerable<ListObjectsV2Response> Listing(
        string folder, string namePrefix, string after = "", int countMax = int.MaxValue)
    {
        for (string? token = null; ;)
        {
            var page = Retries.Run(Describe(folder), 0, deadline => client.ListObjectsV2Async(new ListObjectsV2Request
            {
                BucketName = location.Bucket,
                Prefix = $"{location.Prefix}{folder}/{namePrefix}",
                Delimiter = "/",
                MaxKeys = Math.Min(KeysPerListing, countMax),
                StartAfter = after.Length > 0 && token is null ? $"{location.Prefix}{folder}/{after}" : null,
                ContinuationToken = token,
            }, deadline));
            yield return page;
            if (page.IsTruncated != true)
            {
                yield break;
            }

            token = page.NextContinuationToken is { Length: > 0 } next && next != token
                ? next
                : throw new TileEngineException(
                    FailureKind.StorageUnavailable, $"{Describe(folder)}: the server's listing does not go on");
        }
    }

    private sealed class Writer(S3BlobStore store, string key, PendingObject upload) : IBlobWriter
    {
        public void Append(ReadOnlySpan<byte> bytes) => upload.Append(bytes);

        public void Complete()
        {
            if (!store.Put(key, upload.Length, upload.OpenContent, onlyIfAbsent: false))
            {
                throw new TileEngineException(
                    FailureKind.StorageUnavailable, $"{store.Describe(key)}: the server refused the upload (412)");
            }

            store.uploads.TryRemove(KeyValuePair.Create(key, upload));
        }

        public void Dispose()
        {
            store.uploads.TryRemove(KeyValuePair.Create(key, upload));
            upload.Dispose();
        }
    }

    private sealed class NoTurn : IDisposable
    {
        public void Dispose()
        {
        }
    }
}
