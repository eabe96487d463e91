using System.Collections.Concurrent;

namespace TileEngine.Mosaic.Stages;

/// <summary>Stage results in a scratch file of this process.</summary>
internal sealed class ScratchStageResults(string? folder) : IStageResults, IDisposable
{
    private readonly ScratchFile file = new(folder);
    private readonly ConcurrentDictionary<string, SparseList<Place>> stages = new();

    public void Save(StageKey key, ReadOnlySpan<byte> result) =>
        stages.GetOrAdd(key.Stage, _ => new()).Set(key.Index, new Place(file.Append(result), result.Length));

    public int Length(StageKey key) => Find(key).Length;

    public void Read(StageKey key, int offset, Span<byte> part)
    {
        var place = Find(key);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(offset + part.Length, place.Length, nameof(part));
        file.Read(place.Offset + offset, part);
    }

    public void Dispose() => file.Dispose();

    private Place Find(StageKey key) => stages[key.Stage].TryGet(key.Index, out var place)
        ? place
        : throw new KeyNotFoundException($"{key} was read before it was saved.");

    private readonly record struct Place(long Offset, int Length);
}
