using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Seams;
using TileEngine.Mosaic.Solvers;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Corrections;

/// <summary>The step from a pixel to the next one east or south.</summary>
internal readonly record struct Edge(int X, int Y, bool South)
{
    public int NextX => South ? X : X + 1;

    public int NextY => South ? Y + 1 : Y;
}

/// <summary>The wanted gradient less the composite's, which is zero except across the seams of a window.</summary>
internal sealed class SeamJumps
{
    /// <summary>Scenes that overlap within this many pixels are not taken to be merely abutting.</summary>
    public const int OverlapReach = 12;

    private readonly Patchwork patchwork;
    private readonly int bands;
    private readonly bool isNatural;
    private readonly List<Jump> jumps = [];

    /// <param name="patchwork">The window.</param>
    /// <param name="cellSide">Of the coarse grid, in pixels.</param>
    public SeamJumps(Patchwork patchwork, int cellSide)
    {
        (this.patchwork, bands) = (patchwork, patchwork.Stack.Inputs.Bands);
        isNatural = patchwork.Stack.Inputs.Options.Method == BlendMethod.Natural;
        HashSet<int> shown = [];
        foreach (var (edge, from, to) in Boundaries(patchwork.Labels, patchwork.Width))
        {
            shown.Add(from == Patchwork.Hole ? to : from);
            shown.Add(to == Patchwork.Hole ? from : to);
            if (from != Patchwork.Hole && to != Patchwork.Hole)
            {
                var (a, b) = (patchwork.Pieces[from], patchwork.Pieces[to]);
                jumps.Add(new Jump(edge, from, to, Measure(a, (edge.X, edge.Y), b, (edge.NextX, edge.NextY))));
            }
        }

        if (isNatural)
        {
            JumpFilter.Apply(jumps, patchwork);
        }

        if (patchwork.Labels.Contains(Patchwork.Hole) && shown.Count > 1)
        {
            ContinueIntoHoles(cellSide);
        }

        jumps.ForEach(jump => jump.Values.AsSpan().Replace(float.NaN, 0));
        jumps.RemoveAll(jump => !jump.Values.AsSpan().ContainsAnyExcept(0f));
        Extent = jumps.Aggregate(default(PixelRect), (all, jump) => all.Union(new PixelRect(jump.Edge.X, jump.Edge.Y, 1, 1)));
    }

    /// <summary>The rectangle of the window outside which the field is zero.</summary>
    public PixelRect Extent { get; }

    /// <summary>Edges in gaps between scenes, where nothing says how the two sides relate.</summary>
    public List<Edge> Gaps { get; } = [];

    /// <summary>One band, in a part of the window that holds the <see cref="Extent"/>.</summary>
    public GradientField Field(int band, PixelRect part)
    {
        var field = GradientField.Zero((int)part.Width, (int)part.Height);
        foreach (var jump in jumps)
        {
            var component = jump.Edge.South ? field.South : field.East;
            component[jump.Edge.X - (int)part.X, jump.Edge.Y - (int)part.Y] = jump.Values[band];
        }

        return field;
    }

    private static List<(Edge Edge, int From, int To)> Boundaries(ReadOnlySpan<int> labels, int width)
    {
        List<(Edge, int, int)> found = [];
        for (int y = 0, height = labels.Length / width; y < height; y++)
        {
            var row = labels.Slice(y * width, width);
            for (int direction = 0; direction < (y + 1 < height ? 2 : 1); direction++)
            {
                var next = direction == 0 ? row[1..] : labels.Slice((y + 1) * width, width);
                for (int x = 0; (x += row[x..].CommonPrefixLength(next[x..])) < next.Length; x++)
                {
                    found.Add((new Edge(x, y, direction == 1), row[x], next[x]));
                }
            }
        }

        return found;
    }

    private static double MeanOfKnown(double a, double b) => double.IsNaN(a) ? b : double.IsNaN(b) ? a : (a + b) / 2;

    /// <summary>The wanted gradient is the mean of those scenes' that cover both pixels.</summary>
    private float[] Measure(Piece from, (int X, int Y) here, Piece to, (int X, int Y) next)
    {
        var (x, y, nextX, nextY) = (here.X, here.Y, next.X, next.Y);
        bool overlapsHere = to.Covers(x, y), overlapsNext = from.Covers(nextX, nextY);
        if (from.IsBackdrop && to.IsBackdrop)
        {
            return new float[bands];
        }

        if (overlapsHere || overlapsNext)
        {
            var (first, second) = (overlapsHere ? (x, y) : (nextX, nextY), overlapsNext ? (nextX, nextY) : (x, y));
            return PerBand(band => MeanOfKnown(Apart(from, first, to, first, band), Apart(from, second, to, second, band)));
        }

        if (Array.FindLast(patchwork.Pieces, piece => piece.Covers(x, y) && piece.Covers(nextX, nextY)) is { } third)
        {
            return PerBand(band => Apart(from, here, third, here, band) + Apart(third, next, to, next, band));
        }

        // Where two outlines cross, a few pixels abut although the scenes overlap. Elsewhere the wanted gradient is zero.
        // On the window's rim, which hardly bears on its middle, the two cases cannot be told apart.
        var shared = NearestShared(from, to, x, y);
        bool isOnRim = Math.Min(Math.Min(x, patchwork.Width - 1 - x), Math.Min(y, patchwork.Height - 1 - y)) < OverlapReach;
        return shared is null && isOnRim && from.Placement.Area.Intersects(to.Placement.Area)
            ? PerBand(_ => double.NaN)
            : PerBand(band => Apart(from, shared ?? (x, y), to, shared ?? (nextX, nextY), band));
    }

    private double Apart(Piece a, (int X, int Y) atA, Piece b, (int X, int Y) atB, int band)
    {
        double first = a.ValueAt(atA.X, atA.Y, band), second = b.ValueAt(atB.X, atB.Y, band);
        return !isNatural ? first - second
            : Math.Abs(first) + Math.Abs(second) < SampleRows.MagnitudeMax ? patchwork.Stack.Scale.Step(first, second, band)
            : double.NaN;
    }

    /// <summary>NaN stands for a step that is not known.</summary>
    private float[] PerBand(Func<int, double> jump)
    {
        var values = new float[bands];
        for (int band = 0; band < bands; band++)
        {
            values[band] = jump(band) is var value && Math.Abs(value) < SampleRows.MagnitudeMax ? (float)value : float.NaN;
        }

        return values;
    }

    private static (int, int)? NearestShared(Piece a, Piece b, int x, int y)
    {
        for (int radius = 1; radius <= OverlapReach && a.Area.Intersects(b.Area); radius++)
        {
            for (int v = y - radius; v <= y + radius; v++)
            {
                for (int u = x - radius; u <= x + radius; u += Math.Abs(v - y) == radius ? 1 : 2 * radius)
                {
                    if (a.Covers(u, v) && b.Covers(u, v))
                    {
                        return (u, v);
                    }
                }
            }
        }

        return null;
    }

    /// <summary>A seam that stopped at an outline would be a vortex. It goes on between the nearest covered pixels.</summary>
    private void ContinueIntoHoles(int cellSide)
    {
        var labels = patchwork.Labels;
        int width = patchwork.Width;
        using Field nearestRoom = new(width, patchwork.Height), filledRoom = new(width, patchwork.Height);
        Span<int> nearest = nearestRoom.Integers, filled = filledRoom.Integers;
        for (int i = 0; i < labels.Length; i++)
        {
            nearest[i] = labels[i] == Patchwork.Hole ? -1 : i;
        }

        NearestSites.Find(nearest, width);
        for (int i = 0; i < labels.Length; i++)
        {
            filled[i] = nearest[i] < 0 ? Patchwork.Hole : labels[nearest[i]];
        }

        var ends = jumps.FindAll(jump => IsBesideHole(jump.Edge));
        foreach (var (edge, from, to) in Boundaries(filled, width))
        {
            int here = (edge.Y * width) + edge.X, next = (edge.NextY * width) + edge.NextX;
            if (labels[here] != Patchwork.Hole && labels[next] != Patchwork.Hole)
            {
                continue;
            }

            (int X, int Y) left = (nearest[here] % width, nearest[here] / width);
            (int X, int Y) right = (nearest[next] % width, nearest[next] / width);
            var (a, b) = (patchwork.Pieces[from], patchwork.Pieces[to]);
            long origin = patchwork.Window.X;
            if (a.Placement.ShiftAt(origin + left.X) != b.Placement.ShiftAt(origin + right.X)
                && Math.Abs(left.X - right.X) <= 2 * cellSide)
            {
                // Not a real gap: a panorama's width was rounded up to whole cells.
                jumps.Add(new Jump(edge, from, to, Measure(a, left, b, right)));
                continue;
            }

            var (end, squaredDistance) = NearestEnd(ends, edge, from, to);
            if (end is not null)
            {
                float[] values = end.From == from ? end.Values : Array.ConvertAll(end.Values, value => -value);
                jumps.Add(new Jump(edge, from, to, values));
            }

            if (squaredDistance > cellSide * cellSide)
            {
                Gaps.Add(edge);
            }
        }
    }

    private bool IsBesideHole(Edge edge)
    {
        int left = Math.Max(0, edge.X - 1), right = Math.Min(patchwork.Width, edge.NextX + 2);
        bool found = false;
        for (int y = Math.Max(0, edge.Y - 1); y < Math.Min(patchwork.Height, edge.NextY + 2); y++)
        {
            found |= patchwork.LabelRow(y)[left..right].Contains(Patchwork.Hole);
        }

        return found;
    }

    private static (Jump? End, int SquaredDistance) NearestEnd(List<Jump> ends, Edge edge, int from, int to)
    {
        Jump? best = null;
        int least = int.MaxValue;
        foreach (var end in ends)
        {
            int across = end.Edge.X - edge.X, down = end.Edge.Y - edge.Y, distance = (across * across) + (down * down);
            if (distance < least && ((end.From == from && end.To == to) || (end.From == to && end.To == from)))
            {
                (best, least) = (end, distance);
            }
        }

        return (best, least);
    }
}
