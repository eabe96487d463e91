namespace TileEngine.Canvas.Tree;

/// <summary>A larger, slower cache behind the one in memory, such as a disk. It may drop anything. Thread-safe.</summary>
internal interface ICacheOverflow
{
    byte[]? Find(UInt128 key);

    void Offer(UInt128 key, byte[] bytes);
}
