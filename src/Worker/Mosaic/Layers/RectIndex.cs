using System.Numerics;

namespace TileEngine.Worker.Mosaic.Layers;

/// <summary>Finds the rectangles that meet another, without trying them all.</summary>
internal sealed class RectIndex
{
    private readonly PixelRect[] rects;
    private readonly Dictionary<(long, long), List<int>> buckets = [];
    private readonly int bucketBits;

    public RectIndex(IEnumerable<PixelRect> areas)
    {
        rects = [.. areas];
        bucketBits = BitOperations.Log2((ulong)rects.Select(rect => Math.Max(rect.Width, rect.Height)).DefaultIfEmpty().Max());
        for (int i = 0; i < rects.Length; i++)
        {
            foreach (var bucket in rects[i].Coarser(bucketBits).Cells())
            {
                (buckets.TryGetValue(bucket, out var members) ? members : buckets[bucket] = []).Add(i);
            }
        }
    }

    /// <summary>Their indices, in rising order.</summary>
    public IEnumerable<int> Meeting(PixelRect area)
    {
        var range = area.Coarser(bucketBits);
        var candidates = range.Area * 16 > rects.Length
            ? Enumerable.Range(0, rects.Length)
            : range.Cells().SelectMany(bucket => buckets.GetValueOrDefault(bucket) ?? []).Distinct().Order();
        return candidates.Where(i => rects[i].Intersects(area));
    }
}
