using TileEngine.Canvas;
using TileEngine.Storage.Blobs;

namespace TileEngine.Mosaic.Tests;

/// <summary>A store in a folder that counts what is read from it.</summary>
internal sealed class CountedFolder(string path) : BlobStoreWrapper(new FolderBlobStore(path, LocalFileSystem.Instance))
{
    private long bytesRead;

    public ImageStore Store => field ??= new ImageStore(this, MemoryBudget.Default);

    public long BytesRead => bytesRead;

    public override int Read(string key, long offset, Span<byte> buffer)
    {
        int count = base.Read(key, offset, buffer);
        Interlocked.Add(ref bytesRead, Math.Max(0, count));
        return count;
    }
}
