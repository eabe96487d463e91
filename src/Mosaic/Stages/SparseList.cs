using System.Collections.Concurrent;

namespace TileEngine.Mosaic.Stages;

/// <summary>
/// Values by number, in short arrays. Numbers that come in runs take a quarter of a dictionary's memory. Thread-safe.
/// </summary>
internal sealed class SparseList<T> where T : struct
{
    private const int RunBits = 5, RunLength = 1 << RunBits;
    private readonly ConcurrentDictionary<long, Run> runs = new(concurrencyLevel: 1, capacity: 0);

    public bool TryGet(long number, out T value)
    {
        value = default;
        if (!runs.TryGetValue(number >> RunBits, out var run))
        {
            return false;
        }

        lock (run)
        {
            value = run.Values[number % RunLength];
            return ((run.Present >> (int)(number % RunLength)) & 1) != 0;
        }
    }

    public void Set(long number, T value)
    {
        var run = runs.GetOrAdd(number >> RunBits, _ => new Run());
        lock (run)
        {
            run.Values[number % RunLength] = value;
            run.Present |= 1u << (int)(number % RunLength);
        }
    }

    private sealed class Run
    {
        public T[] Values { get; } = new T[RunLength];

        public uint Present { get; set; }
    }
}
