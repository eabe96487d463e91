using System.Diagnostics.CodeAnalysis;

namespace TileEngine;

/// <summary>A thread-safe cache with a bound on its entries' total weight; the least recently used go first.</summary>
internal sealed class LruCache<TKey, TValue>(long weightMax, Action<TValue>? evicted = null) where TKey : notnull
{
    private readonly Dictionary<TKey, LinkedListNode<Entry>> index = [];
    private readonly LinkedList<Entry> order = [];
    private readonly Lock gate = new();

    public long Weight { get; private set; }

    public long WeightMax => weightMax;

    public bool TryGet(TKey key, [MaybeNullWhen(false)] out TValue value)
    {
        lock (gate)
        {
            if (!index.TryGetValue(key, out var node))
            {
                value = default;
                return false;
            }

            order.Remove(node);
            order.AddFirst(node);
            value = node.Value.Value;
            return true;
        }
    }

    public void Set(TKey key, TValue value, long weight)
    {
        lock (gate)
        {
            if (index.TryGetValue(key, out var old))
            {
                Evict(old);
            }

            index[key] = order.AddFirst(new Entry(key, value, weight));
            Weight += weight;
            while (Weight > weightMax)
            {
                Evict(order.Last!);
            }
        }
    }

    public void Remove(TKey key)
    {
        lock (gate)
        {
            if (index.TryGetValue(key, out var node))
            {
                Evict(node);
            }
        }
    }

    public void RemoveWhere(Func<TKey, bool> matches)
    {
        lock (gate)
        {
            foreach (var node in index.Where(pair => matches(pair.Key)).Select(pair => pair.Value).ToList())
            {
                Evict(node);
            }
        }
    }

    private void Evict(LinkedListNode<Entry> node)
    {
        order.Remove(node);
        index.Remove(node.Value.Key);
        Weight -= node.Value.Weight;
        evicted?.Invoke(node.Value.Value);
    }

    private readonly record struct Entry(TKey Key, TValue Value, long Weight);
}
