using TileEngine.Storage.Blobs;

namespace TileEngine.Worker.Distribution;

/// <summary>
/// The temporary blobs of one run of a job, in the shared store. Their keys are the run's name, a dot and their own
/// names, all in one folder, so that nothing stays behind when they are deleted.
/// </summary>
internal sealed class RunFiles(IBlobStore blobs, string run, long cacheBytes) : BlobStoreWrapper(blobs)
{
    public const string Folder = "cluster";

    private const string Prefix = "run-";

    /// <summary>Results are small and their neighbours are read next, while a request to an object store is slow.</summary>
    private const int WindowBytes = 512 << 10;

    private readonly LruCache<(string Key, long Start), ReadOnlyMemory<byte>> windows = new(cacheBytes);

    public override string Describe(string key) => base.Describe(Flat(key));

    public override IBlobWriter Create(string key) => base.Create(Flat(key));

    public override int Read(string key, long offset, Span<byte> buffer)
    {
        if (!IsRemote)
        {
            return base.Read(Flat(key), offset, buffer);
        }

        int count = 0;
        while (count < buffer.Length)
        {
            var (start, skipped) = ((offset + count) / WindowBytes * WindowBytes, (int)((offset + count) % WindowBytes));
            int wanted = Math.Min(WindowBytes - skipped, buffer.Length - count);

            // A window that is too short was read while its blob was still growing.
            if (!windows.TryGet((key, start), out var window) || window.Length < skipped + wanted)
            {
                byte[] bytes = GC.AllocateUninitializedArray<byte>(WindowBytes);
                int length = base.Read(Flat(key), start, bytes);
                if (length < skipped + wanted)
                {
                    return base.Read(Flat(key), offset, buffer);
                }

                windows.Set((key, start), window = bytes.AsMemory(0, length), WindowBytes);
            }

            window.Span.Slice(skipped, wanted).CopyTo(buffer[count..]);
            count += wanted;
        }

        return count;
    }

    private string Flat(string key) => $"{Folder}/{Prefix}{run}.{key[(key.LastIndexOf('/') + 1)..]}";
}
