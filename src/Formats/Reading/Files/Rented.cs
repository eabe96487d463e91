using System.Buffers;

namespace TileEngine.Formats.Reading.Files;

/// <summary>Pooled bytes, not cleared, for the length of a using block.</summary>
internal readonly ref struct Rented(int length)
{
    public byte[] Array { get; } = ArrayPool<byte>.Shared.Rent(length);

    public Span<byte> Span => Array.AsSpan(0, length);

    public void Dispose() => ArrayPool<byte>.Shared.Return(Array);
}
