using TileEngine.Canvas;

namespace TileEngine.Worker;

/// <summary>Opens whichever kind of store a location names.</summary>
internal static class Stores
{
    public static ImageStore Open(string location, MemoryBudget memory) => ImageStore.Open(location, memory.TotalBytes);
}
