using TileEngine.Canvas;
using TileEngine.Formats.Geo.Warping;

namespace TileEngine.Imaging.Polygons;

/// <summary>Empties the pixels whose centres lie outside an outline, as gdalwarp does. Thread-safe.</summary>
/// <param name="rings">As <see cref="OutlinePlacer"/> gives them.</param>
/// <param name="scale">A pixel that is cut spans this many of the rings'.</param>
internal sealed class Cutline(PixelPoint[][] rings, double scale = 1)
{
    public Cutline Coarser(int levels) => new(rings, Math.ScaleB(scale, levels));

    public PixelSource Cut(PixelSource source) =>
        source with { Read = area => Cut(area, () => source.Read(area)) ?? source.Empty(area) };

    /// <summary>Null, with nothing read, if the area is all outside.</summary>
    public Raster? Cut(PixelRect area, Func<Raster?> read)
    {
        using var scratch = new Scratch<int>((int)area.Area);
        var windings = scratch.Span;
        Wind(area, windings);
        if (!windings.ContainsAnyExcept(0) || read() is not { } pixels)
        {
            return null;
        }

        for (int i = windings.IndexOf(0); i >= 0 && i < windings.Length; i++)
        {
            pixels.EnsureCoverage()[i] *= windings[i] == 0 ? 0 : 1;
        }

        pixels.EmptyWholeGaps();
        return pixels;
    }

    /// <summary>How often the rings wind round each pixel's centre.</summary>
    private void Wind(PixelRect area, Span<int> windings)
    {
        var (width, height) = ((int)area.Width, (int)area.Height);
        windings.Clear();
        foreach (var ring in rings)
        {
            var from = new PixelPoint(ring[^1].X / scale, ring[^1].Y / scale);
            foreach (var corner in ring)
            {
                var to = new PixelPoint(corner.X / scale, corner.Y / scale);
                int end = FirstPast(Math.Max(from.Y, to.Y) - area.Y, height);
                for (int row = FirstPast(Math.Min(from.Y, to.Y) - area.Y, height); row < end; row++)
                {
                    double x = from.X + ((area.Y + row + 0.5 - from.Y) * (to.X - from.X) / (to.Y - from.Y));
                    if (FirstPast(x - area.X, width) is var column && column < width)
                    {
                        windings[(row * width) + column] += Math.Sign(to.Y - from.Y);
                    }
                }

                from = to;
            }
        }

        for (int i = 1; i < windings.Length; i++)
        {
            windings[i] += i % width == 0 ? 0 : windings[i - 1];
        }

        static int FirstPast(double edge, int count) => (int)Math.Clamp(Math.Ceiling(edge - 0.5), 0, count);
    }
}
