using System.Runtime.InteropServices;

namespace TileEngine.Mosaic.Stages;

/// <summary>
/// Names one task, or one result of a central step. Stage names hold only lower-case letters, digits and hyphens.
/// </summary>
internal readonly record struct StageKey(string Stage, int Index);

/// <summary>Where the stages of one mosaic leave their results for the later ones. Thread-safe.</summary>
internal interface IStageResults
{
    /// <summary>A key that is saved twice gets the same bytes both times.</summary>
    void Save(StageKey key, ReadOnlySpan<byte> result);

    /// <summary>For a result whose first bytes are often read without the rest.</summary>
    void Save(StageKey key, ReadOnlySpan<byte> result, int headBytes) => Save(key, result);

    int Length(StageKey key);

    void Read(StageKey key, int offset, Span<byte> part);
}

internal static class StageResultExtensions
{
    public static void SaveArray<T>(this IStageResults results, StageKey key, T[] values) where T : unmanaged =>
        results.Save(key, MemoryMarshal.AsBytes(values.AsSpan()));

    public static T[] LoadArray<T>(this IStageResults results, StageKey key) where T : unmanaged
    {
        var values = new T[results.Length(key) / System.Runtime.CompilerServices.Unsafe.SizeOf<T>()];
        results.Read(key, 0, MemoryMarshal.AsBytes(values.AsSpan()));
        return values;
    }
}
