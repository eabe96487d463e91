using System.IO.Hashing;
using System.Text;
using TileEngine.Canvas.Planes;
using TileEngine.Wavelet.Textures;

namespace TileEngine.Canvas.Tree;

/// <summary>
/// An endless texture from a sample ("Live Paint", 7.2). On the levels that the sample has, pieces of it from random places fade
/// into one another, so that it never repeats. Below them a <see cref="DetailTable"/> predicts each level from the one above.
/// </summary>
internal sealed class Synthesis(Pyramid image, Brush brush, string variation)
{
    /// <summary>Smaller samples have too few places to take pieces from.</summary>
    public const int SideMin = 16;

    private readonly ulong seed = XxHash3.HashToUInt64(Encoding.UTF8.GetBytes(variation));
    private readonly DetailTable table = DetailTable.Of(image, brush);

    /// <summary>One plane for each band.</summary>
    public Plane[] Render(int level, PixelRect window)
    {
        if (level >= brush.FinestLevel)
        {
            return Pieced(level, window);
        }

        var blocks = window.Coarser(1);
        var above = Render(level + 1, blocks.Inflate(1));
        var refined = table.Refine(above, blocks, brush.FinestLevel - level, Noise.Mix(seed + (ulong)level));
        return refined.Map(plane => plane.Crop(blocks.Coarser(-1), window));
    }

    /// <summary>The squares of a weight and of its neighbour's sum to 1, so that two pieces mix at full contrast.</summary>
    private static double Weight(long distanceTwice, long cell)
    {
        double far = Math.Abs(distanceTwice) / (2.0 * cell), near = 1 - far, own = near * near * near, other = far * far * far;
        return own / Math.Sqrt((own * own) + (other * other));
    }

    /// <summary>Each corner of a square grid has a piece of the sample around it, two squares wide.</summary>
    private Plane[] Pieced(int level, PixelRect window)
    {
        int depth = brush.BaseLevel - level, width = (int)window.Width;
        long side = Math.Min(brush.Width, brush.Height) / 4, cell = side << depth;
        double[][] bands = [.. table.Means.Select(mean => Plane.Constant(mean).As<double>((int)window.Area))];
        var cells = InkValues.CellsOf(window, cell, cell);
        foreach (var (x, y) in (cells with { Width = cells.Width + 1, Height = cells.Height + 1 }).Cells())
        {
            var place = new PixelRect((x - 1) * cell, (y - 1) * cell, 2 * cell, 2 * cell);
            var part = place.Intersect(window);
            ulong hash = Noise.Mix(Noise.Mix(seed + (ulong)x) + (ulong)y);
            long left = (long)((uint)hash % (ulong)(brush.Width - (2 * side) + 1)) << depth;
            long top = (long)((hash >> 32) % (ulong)(brush.Height - (2 * side) + 1)) << depth;
            var piece = brush.Read(image, level, part.Offset(left - place.X, top - place.Y));
            double[] across = Weights(part.X - (x * cell), part.Width), down = Weights(part.Y - (y * cell), part.Height);
            foreach (var (band, plane) in piece.Index())
            {
                PlaneView samples = plane;
                for (int row = 0, i = 0; row < down.Length; row++)
                {
                    long first = ((part.Y - window.Y + row) * width) + part.X - window.X;
                    var target = bands[band].AsSpan((int)first, across.Length);
                    for (int column = 0; column < target.Length; column++, i++)
                    {
                        target[column] += (samples[i] - table.Means[band]) * across[column] * down[row];
                    }
                }
            }
        }

        return [.. bands.Select(values => new Plane(values, width))];

        double[] Weights(long start, long count) =>
            [.. Enumerable.Range(0, (int)count).Select(i => Weight((2 * (start + i)) + 1, cell))];
    }
}
