using TileEngine.Canvas.Planes;
using static TileEngine.Canvas.Pages.Lossy.CodeContexts;

namespace TileEngine.Canvas.Pages.Lossy;

/// <summary>
/// Decides how each block of a group of bands is stored. New opaque pixels are quantised. A held pixel, which must keep its
/// value, keeps its block's old codes where they still serve, and is spelled out where they do not. Either way its parent is
/// held in turn, since a page only says how pixels differ from their parents.
/// </summary>
internal sealed class GroupBuilder : IDisposable
{
    /// <summary>Up to this many pixels with long fractions keep 24 bits of them; more keep 8, as lossless pages do.</summary>
    private const int FinePixelsMax = 2048;

    private readonly Plane[] colours, coverages;
    private readonly Plane held;
    private readonly double[][] parents;
    private readonly short[] heldParents;
    private PlaneView[] values = [], shares = [];
    private PlaneView isHeld;

    /// <param name="colours">The group's bands, premultiplied.</param>
    /// <param name="coverages">One, or one for each band.</param>
    /// <param name="held">Not 0 on the pixels that must keep their values.</param>
    /// <param name="heldParents">Is set to 1 on the parents that must keep theirs.</param>
    public GroupBuilder(Plane[] colours, Plane[] coverages, Plane held, short[] heldParents)
    {
        (this.colours, this.coverages, this.held, this.heldParents) = (colours, coverages, held, heldParents);
        parents = Array.ConvertAll(colours, _ => Plane.Allocate<double>(Square));
        Group = new BandGroup(colours.Length);
    }

    public BandGroup Group { get; }

    /// <param name="step">For the details of new pixels.</param>
    /// <param name="old">What the page held before, if any pixel is held.</param>
    /// <param name="place">Where the page is.</param>
    /// <returns>The parents of the colours, and then of the coverages.</returns>
    public Plane[] Build(double step, BandGroup? old, PagePlace place)
    {
        bool quantises = !held.Is(1) && !place.IsTop
            && Array.TrueForAll(colours, colour => colour.Magnitude() < GroupQuantiser.MagnitudeMax);
        Group.Grains.AddRange(GroupQuantiser.GrainsFor(colours.Length, step));
        Group.Kinds.Fill(BandGroup.Coded);
        if (quantises && colours.Length > 0)
        {
            GroupQuantiser.Quantise(colours, Group, parents);
        }

        if (quantises && held.IsZero && coverages.AreAll(1))
        {
            Group.ListExactBlocks(coverages.Length);
            return [.. parents.Select(parent => new Plane(parent, Side).Settled()), .. coverages];
        }

        (values, shares) = (Array.ConvertAll(colours, View), Array.ConvertAll(coverages, View));
        isHeld = quantises || place.IsTop ? held : Plane.One;
        Classify(old, place.IsTop);
        var exact = Group.ListExactBlocks(coverages.Length);
        (exact.IsTop, exact.HasFineParents) = (place.IsTop, place.Level >= 2);
        SpellOut(exact, newBits: step < 2 ? ExactBlocks.Precisions[1] : 0);
        return [.. parents.Select(parent => new Plane(parent, Side).Settled()), .. exact.Coverages.Select(ParentCoverage)];

        static PlaneView View(Plane plane) => plane;
    }

    public void Dispose() => Group.Dispose();

    /// <summary>The index in the tile of one of a block's pixels.</summary>
    private static int PixelOf(int block, int phase) =>
        (((2 * (block / Side)) + (phase >> 1)) * 2 * Side) + (2 * (block % Side)) + (phase & 1);

    private void Classify(BandGroup? old, bool isTop)
    {
        var fitter = new CodeFitter(old, Group);
        var kinds = Group.Kinds;
        Span<double> wanted = stackalloc double[4 * colours.Length];
        for (int block = 0; block < Square; block++)
        {
            int empty = CountEmpty(block);
            if (empty > 0)
            {
                Clear(block, empty);
                block += empty - 1;
                continue;
            }

            int corner = PixelOf(block, 0), heldCount = 0;
            bool mayHaveCodes = !isTop;
            foreach (int pixel in (ReadOnlySpan<int>)[corner, corner + 1, corner + (2 * Side), corner + (2 * Side) + 1])
            {
                heldCount += isHeld[pixel] != 0 ? 1 : 0;
                foreach (var share in shares)
                {
                    mayHaveCodes &= share[pixel] >= 1;
                }
            }

            if (!mayHaveCodes || heldCount > 0)
            {
                Clear(block, 1);
                Centre(block, wanted);
                kinds[block] = mayHaveCodes && heldCount == 4 ? fitter.Fit(block, wanted) : BandGroup.Exact;
                heldParents[block] = 1;
            }
        }
    }

    /// <summary>How many blocks in a row, from this one on, nothing covers.</summary>
    private int CountEmpty(int first)
    {
        for (int block = first; block < Square; block++)
        {
            int upper = PixelOf(block, 0), lower = upper + (2 * Side);
            foreach (var share in shares)
            {
                if (share[upper] > 0 || share[upper + 1] > 0 || share[lower] > 0 || share[lower + 1] > 0)
                {
                    return block - first;
                }
            }
        }

        return Square - first;
    }

    /// <summary>Makes blocks empty.</summary>
    private void Clear(int block, int count)
    {
        Group.Kinds.Slice(block, count).Clear();
        for (int band = 0; band < parents.Length; band++)
        {
            parents[band].AsSpan(block, count).Clear();
        }

        var codes = Group.Codes;
        for (int at = block; at < codes.Length; at += Square)
        {
            codes.Slice(at, count).Clear();
        }
    }

    /// <summary>Makes a block's means its parents, and finds its pixels' offsets from them.</summary>
    private void Centre(int block, Span<double> offsets)
    {
        for (int band = 0, corner = PixelOf(block, 0); band < values.Length; band++)
        {
            double a = values[band][corner], b = values[band][corner + 1];
            double c = values[band][corner + (2 * Side)], d = values[band][corner + (2 * Side) + 1], mean = (a + b + (c + d)) / 4;
            parents[band][block] = Math.Round(mean * ExactBlocks.Scale) / ExactBlocks.Scale;
            (offsets[4 * band], offsets[(4 * band) + 1]) = (a - mean, b - mean);
            (offsets[(4 * band) + 2], offsets[(4 * band) + 3]) = (c - mean, d - mean);
        }
    }

    private void SpellOut(ExactBlocks exact, int newBits)
    {
        var longFractions = new List<(int Band, int Entry, double Colour)>();
        for (int entry = 0; entry < 4 * exact.Blocks.Length; entry++)
        {
            int pixel = PixelOf(exact.Blocks[entry / 4], entry % 4);
            for (int i = 0; i < shares.Length; i++)
            {
                exact.Coverages[i][entry] = shares[i][pixel] > 0 ? Math.Min(1, shares[i][pixel]) : 0;
            }

            for (int band = 0; band < colours.Length; band++)
            {
                double share = exact.CoverageOf(band)[entry];
                double colour = share > 0 ? values[band][pixel] / share : 0;
                colour = Math.Clamp(colour, -ExactBlocks.ColourMax, ExactBlocks.ColourMax);
                bool isNew = share == 1 && isHeld[pixel] == 0;
                exact.Colours[band][entry] = Rounded(colour, isNew ? newBits : ExactBlocks.FractionBits);
                if (!isNew && Math.Abs((colour * ExactBlocks.Scale) - exact.Colours[band][entry]) > 1e-3)
                {
                    longFractions.Add((band, entry, colour));
                }
            }
        }

        foreach (var (band, entry, colour) in longFractions.Count > FinePixelsMax * colours.Length ? longFractions : [])
        {
            exact.Colours[band][entry] = Rounded(colour, ExactBlocks.Precisions[2]);
        }

        for (int band = 0; band < colours.Length; band++)
        {
            for (int place = 0; place < exact.Blocks.Length; place++)
            {
                parents[band][exact.Blocks[place]] = exact.Parent(band, place);
            }
        }

        static long Rounded(double colour, int bits) =>
            (long)Math.Round(colour * (1 << bits)) << (ExactBlocks.FractionBits - bits);
    }

    private Plane ParentCoverage(double[] exactShares)
    {
        double[] parent = Plane.Allocate<double>(Square);
        var kinds = Group.Kinds;
        for (int block = 0, place = 0; block < Square; block++)
        {
            parent[block] = kinds[block] == BandGroup.Exact ? Group.ExactBlocks.ParentCoverage(exactShares, place++)
                : kinds[block] == BandGroup.Empty ? 0 : 1;
        }

        return new Plane(parent, Side).Settled();
    }
}
