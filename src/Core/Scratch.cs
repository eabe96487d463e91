namespace TileEngine;

/// <summary>Pooled working memory for one scope. It starts with whatever its last user left.</summary>
internal readonly struct Scratch<T>(int length) : IDisposable where T : unmanaged
{
    /// <summary>May be longer than <see cref="Span"/>.</summary>
    public T[] Array { get; } = Pool.Rent<T>(length);

    public Span<T> Span => Array.AsSpan(0, length);

    public void Dispose() => Pool.Return(Array);
}
