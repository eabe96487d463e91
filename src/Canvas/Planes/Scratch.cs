using System.Buffers;

namespace TileEngine.Canvas.Planes;

/// <summary>Pooled working memory for one scope. It starts with whatever its last user left.</summary>
internal readonly struct Scratch<T>(int length) : IDisposable
{
    private readonly T[] array = ArrayPool<T>.Shared.Rent(length);

    public Span<T> Span => array.AsSpan(0, length);

    public void Dispose() => ArrayPool<T>.Shared.Return(array);
}
