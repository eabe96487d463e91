using System.Numerics;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Geo.Warping;

namespace TileEngine.Formats.Writing;

/// <summary>
/// Cuts a source into tiles and halves them level by level, reading each pixel once. It works in Z order on all cores,
/// so only a few unfinished tiles of each level are ever held.
/// </summary>
/// <param name="source">The full-size pixels.</param>
/// <param name="topSide">Halving stops when neither side is longer than this.</param>
internal sealed class TilePyramid(PixelSource source, int topSide)
{
    private const int Half = PixelRect.TileSize / 2;

    /// <summary>Takes a tile, cropped to the picture, on any thread. It may change the pixels but not keep them.</summary>
    public delegate void TileWriter(int level, long x, long y, Raster pixels);

    public int Levels { get; init; } =
        1 + Enumerable.Range(0, 63).First(level => (Math.Max(source.Area.Width, source.Area.Height) - 1) >> level < topSide);

    /// <summary>
    /// Each level covers exactly the ground of the full image, as a TIFF's readers assume. Otherwise each pixel is twice as wide
    /// as those beneath, and a level of an odd size reaches past the edge, as Deep Zoom has it.
    /// </summary>
    public bool IsStretched { get; init; }

    /// <summary>The tiles in a range, each square of a quadtree finished before the next.</summary>
    public static IEnumerable<(long X, long Y)> ZOrder(PixelRect tiles)
    {
        var pending = new Stack<(long X, long Y, long Side)>();
        pending.Push((tiles.X, tiles.Y, (long)BitOperations.RoundUpToPowerOf2((ulong)Math.Max(tiles.Width, tiles.Height))));
        while (pending.TryPop(out var square))
        {
            if (square.X >= tiles.Right || square.Y >= tiles.Bottom)
            {
                continue;
            }

            if (square.Side == 1)
            {
                yield return (square.X, square.Y);
                continue;
            }

            for (int quarter = 3; quarter >= 0; quarter--)
            {
                long side = square.Side / 2;
                pending.Push((square.X + ((quarter & 1) * side), square.Y + ((quarter >> 1) * side), side));
            }
        }
    }

    /// <summary>A level's pixels, from (0, 0).</summary>
    public PixelRect SizeAt(int level) => (source.Area with { X = 0, Y = 0 }).Coarser(level);

    public static long BytesPerThread(PixelSource source) => 8 * 65536L * ((source.Bands * source.Type.Size()) + sizeof(float));

    public void Build(JobContext context, TileWriter write) =>
        Build(context, context.Memory.ThreadsFor(BytesPerThread(source)), write);

    public void BuildOnThisThread(TileWriter write, CancellationToken cancellation) =>
        Build(new JobContext { Cancellation = cancellation }, threads: 1, write);

    private void Build(JobContext context, int threads, TileWriter write)
    {
        var parents = new Dictionary<(int Level, long X, long Y), Parent>();
        var tiles = SizeAt(0).Tiles();
        var aprons = Enumerable.Range(0, Levels - 1).Select(SizeAt)
            .Select(size => IsStretched && long.IsOddInteger(size.Width | size.Height) ? new TileAprons(size) : null).ToList();
        long done = 0, tileBytes = 65536L * source.Bands * source.Type.Size();
        try
        {
            // A thread takes a small square, so that no other reconstructs the same parents at the same time.
            var squares = new TileSquares(tiles, Math.Min(TileSquares.DepthFor(tiles), tileBytes > 1 << 19 ? 1 : 2));
            Workers.ForEach(Enumerable.Range(0, squares.Count), threads, number =>
            {
                foreach (var (x, y) in ZOrder(squares[number]))
                {
                    context.Cancellation.ThrowIfCancellationRequested();
                    var tile = PixelRect.OfTile(x, y).Intersect(SizeAt(0));
                    Finish(0, x, y, source.Read(tile.Offset(source.Area.X, source.Area.Y)));
                    context.Report(new JobProgress("writing", Interlocked.Increment(ref done) / tiles.Area));
                }
            }, context.Cancellation);
        }
        finally
        {
            parents.Values.ToList().ForEach(parent => parent.Pixels.Dispose());
            aprons.ForEach(one => one?.Dispose());
        }

        void Finish(int level, long x, long y, Raster pixels)
        {
            List<(long X, long Y, Raster Half)> halves;
            using (pixels)
            {
                halves = level + 1 == Levels ? []
                    : aprons[level] is { } gatherer ? gatherer.Add(x, y, pixels).ConvertAll(one => Shrink(level, gatherer, one))
                    : [(x, y, pixels.Halve(source.IsCategorical))];
                write(level, x, y, pixels);
            }

            foreach (var (column, row, half) in halves)
            {
                Raster? parent;
                using (half)
                {
                    lock (parents)
                    {
                        parent = AddToParent(parents, level, column, row, half);
                    }
                }

                if (parent is not null)
                {
                    Finish(level + 1, column >> 1, row >> 1, parent);
                }
            }
        }
    }

    private (long X, long Y, Raster Half) Shrink(int level, TileAprons aprons, (long X, long Y, Raster Window) tile)
    {
        using var pixels = tile.Window;
        var (size, next, window) = (SizeAt(level), SizeAt(level + 1), aprons.WindowOf(tile.X, tile.Y));
        var toWindow = new Affine(-window.X, (double)size.Width / next.Width, 0, -window.Y, 0, (double)size.Height / next.Height);
        var part = PixelRect.OfTile(tile.X, tile.Y).Coarser(1).Intersect(next);
        return (tile.X, tile.Y, Shrinking.Shrink(pixels, part, toWindow, source.IsCategorical));
    }

    /// <summary>Returns the parent once its last quarter is in.</summary>
    private Raster? AddToParent(Dictionary<(int Level, long X, long Y), Parent> parents, int level, long x, long y, Raster half)
    {
        var key = (Level: level + 1, X: x >> 1, Y: y >> 1);
        if (!parents.Remove(key, out var parent))
        {
            var area = PixelRect.OfTile(key.X, key.Y).Intersect(SizeAt(key.Level));
            parent = new Parent(new Raster((int)area.Width, (int)area.Height, source.Bands, source.Type), (long)area.Area);
        }

        parent.Pixels.Paste(half, (x & 1) * Half, (y & 1) * Half);
        long missing = parent.MissingPixels - (half.Width * half.Height);
        if (missing > 0)
        {
            parents[key] = parent with { MissingPixels = missing };
        }

        return missing > 0 ? null : parent.Pixels;
    }

    private readonly record struct Parent(Raster Pixels, long MissingPixels);
}
