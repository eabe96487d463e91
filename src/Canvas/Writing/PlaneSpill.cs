using System.Collections.Concurrent;
using TileEngine.Canvas.Planes;

namespace TileEngine.Canvas.Writing;

/// <summary>A sparse grid of square cells of planes in a scratch file, from which any window can be read. Thread-safe.</summary>
internal sealed class PlaneSpill(string? folder, int planes, int sideBits) : IDisposable
{
    private readonly ScratchFile file = new(folder);
    private readonly ConcurrentDictionary<(long X, long Y), Stored[]> cells = [];

    public IEnumerable<PixelRect> Places => cells.Keys.Select(Place);

    public void Put(long x, long y, Plane[] cell)
    {
        if (!cell.AreAll(0))
        {
            cells[(x, y)] = Array.ConvertAll(cell, Store);
        }
    }

    /// <summary>Zero where nothing was put.</summary>
    public Plane[] Read(PixelRect window)
    {
        var parts = new List<(Plane[], PixelRect)>();
        foreach (var cell in window.Coarser(sideBits).Cells())
        {
            if (cells.TryGetValue(cell, out var stored))
            {
                PixelRect place = Place(cell), common = place.Intersect(window);
                var rows = place with { Y = common.Y, Height = common.Height };
                parts.Add((Array.ConvertAll(stored, plane =>
                    plane.Constant ?? ReadRows(plane, (int)(rows.Y - place.Y), (int)rows.Height)), rows));
            }
        }

        return PlaneMath.Assemble(window, planes, parts);
    }

    public void Dispose() => file.Dispose();

    private PixelRect Place((long X, long Y) cell) => new PixelRect(cell.X, cell.Y, 1, 1).Coarser(-sideBits);

    private Stored Store(Plane plane) => plane.Samples is null
        ? new Stored(plane, 0, 0)
        : new Stored(null, file.Append(Plane.BytesOf(plane.Samples)), (int)(plane.Bytes / plane.Length));

    private Plane ReadRows(Stored plane, int first, int count)
    {
        var samples = Plane.Allocate(plane.SampleBytes, count << sideBits);
        file.Read(plane.Offset + ((long)first * plane.SampleBytes << sideBits), Plane.BytesOf(samples));
        return new Plane(samples, 1 << sideBits);
    }

    private readonly record struct Stored(Plane? Constant, long Offset, int SampleBytes);
}
