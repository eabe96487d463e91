using System.Collections.Concurrent;

namespace TileEngine.Mosaic.Stages;

/// <summary>Stage results in a scratch file of this process.</summary>
internal sealed class ScratchStageResults(string? folder) : IStageResults, IDisposable
{
    private readonly ScratchFile file = new(folder);
    private readonly ConcurrentDictionary<StageKey, (long Offset, int Length)> places = new();

    public void Save(StageKey key, ReadOnlySpan<byte> result) => places[key] = (file.Append(result), result.Length);

    public int Length(StageKey key) => places[key].Length;

    public void Read(StageKey key, int offset, Span<byte> part)
    {
        var place = places[key];
        ArgumentOutOfRangeException.ThrowIfGreaterThan(offset + part.Length, place.Length, nameof(part));
        file.Read(place.Offset + offset, part);
    }

    public void Dispose() => file.Dispose();
}
