using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Solvers;

/// <summary>Finds the nearest marked cell for every cell of a grid, by passing candidates on in two sweeps.</summary>
internal static class NearestSites
{
    /// <summary>The distance to a site in a grid that has none.</summary>
    public const float Far = 1e6f;

    /// <param name="nearest">On entry a site's own index, and -1 elsewhere. On return the index of the nearest site.</param>
    /// <param name="width">The length of a row.</param>
    public static void Find(Span<int> nearest, int width)
    {
        int height = nearest.Length / width;
        using var room = new Field(2 * width, height);
        var offsets = MemoryMarshal.Cast<float, Offset>(room.Values);
        for (int i = 0; i < nearest.Length; i++)
        {
            offsets[i] = nearest[i] < 0 ? new Offset(1 << 28, 1 << 28) : default;
        }

        for (int step = 1; step >= -1; step -= 2)
        {
            for (int y = step > 0 ? 0 : height - 1; (uint)y < (uint)height; y += step)
            {
                var row = offsets.Slice(y * width, width);
                if ((uint)(y - step) < (uint)height)
                {
                    var before = offsets.Slice((y - step) * width, width);
                    for (int x = 0; x < width; x++)
                    {
                        Offer(ref row[x], before[x], 0, -step);
                    }
                }

                for (int x = 1; x < width; x++)
                {
                    Offer(ref row[x], row[x - 1], -1, 0);
                }

                for (int x = width - 2; x >= 0; x--)
                {
                    Offer(ref row[x], row[x + 1], 1, 0);
                }
            }
        }

        for (int i = 0; i < nearest.Length; i++)
        {
            nearest[i] = offsets[i].X > 1 << 27 ? -1 : i + (offsets[i].Y * width) + offsets[i].X;
        }
    }

    /// <summary>The distance from each cell to the nearest one that holds the given value.</summary>
    public static float[] Distances(ReadOnlySpan<byte> cells, byte site, int width)
    {
        using var room = new Field(width, cells.Length / width);
        var nearest = room.Integers;
        for (int i = 0; i < cells.Length; i++)
        {
            nearest[i] = cells[i] == site ? i : -1;
        }

        Find(nearest, width);
        var distances = new float[cells.Length];
        for (int y = 0, i = 0; i < cells.Length; y++)
        {
            for (int x = 0; x < width; x++, i++)
            {
                var (row, column) = Math.DivRem(nearest[i], width);
                float across = column - x, down = row - y;
                distances[i] = nearest[i] < 0 ? Far : MathF.Sqrt((across * across) + (down * down));
            }
        }

        return distances;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Offer(ref Offset best, Offset neighbour, int stepX, int stepY)
    {
        if ((best.X | best.Y) != 0)
        {
            long x = neighbour.X + stepX, y = neighbour.Y + stepY;
            if ((x * x) + (y * y) < ((long)best.X * best.X) + ((long)best.Y * best.Y))
            {
                best = new Offset((int)x, (int)y);
            }
        }
    }

    private readonly record struct Offset(int X, int Y);
}
