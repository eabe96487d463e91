using TileEngine.Imaging.Scenes;

namespace TileEngine.Mosaic.Seams;

/// <summary>Tells whether two scenes whose rectangles share an edge already join without a step.</summary>
internal static class Abutment
{
    private const int PieceLength = 256, PiecesMax = 16;

    /// <summary>
    /// The step across the join may be this much larger than those beside it, and lean one way by this share of them.
    /// </summary>
    private const double RoughnessMax = 1.35, LeanMax = 0.1;

    public static bool IsSeamless(IScene a, IScene b, int bands)
    {
        var (first, second) = a.Area.Right <= b.Area.X || a.Area.Bottom <= b.Area.Y ? (a, b) : (b, a);
        bool isUpright = first.Area.Right == second.Area.X;
        var join = first.Area.Offset(isUpright ? 1 : 0, isUpright ? 0 : 1).Intersect(second.Area);
        long length = Math.Max(join.Width, join.Height);
        double[] across = new double[bands], beside = new double[bands], lean = new double[bands];
        int count = 0;
        for (long start = 0; start < length; start += Math.Max(PieceLength, length / PiecesMax))
        {
            // Two lines of each scene.
            long part = Math.Min(PieceLength, length - start);
            var strip = isUpright
                ? new PixelRect(join.X - 2, join.Y + start, 4, part)
                : new PixelRect(join.X + start, join.Y - 2, part, 4);
            using Raster? before = first.Read(strip), after = second.Read(strip);
            for (int along = 0; before is not null && after is not null && along < part; along++)
            {
                bool isKnown = true;
                for (int band = 0; band < bands && isKnown; band++)
                {
                    var (p, q, r, s) = (At(before, 0), At(before, 1), At(after, 2), At(after, 3));
                    if (isKnown = double.IsFinite(p + q + r + s))
                    {
                        across[band] += Math.Abs(r - q);
                        beside[band] += (Math.Abs(q - p) + Math.Abs(s - r)) / 2;
                        lean[band] += r - q - ((q - p + s - r) / 2);
                    }

                    double At(Raster pixels, int line) =>
                        (isUpright ? (line, along) : (along, line)) is var (x, y) && pixels.HasDataAt(x, y, band)
                            ? pixels.SampleAt(x, y, band)
                            : double.NaN;
                }

                count += isKnown ? 1 : 0;
            }
        }

        double chance = 5 / Math.Sqrt(Math.Max(1, count));
        return Enumerable.Range(0, bands).All(band =>
            across[band] <= beside[band] * RoughnessMax && Math.Abs(lean[band]) <= beside[band] * (LeanMax + chance));
    }
}
