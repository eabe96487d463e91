using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;
using TileEngine.Storage;
using TileEngine.Wavelet.Lifting;
using static TileEngine.Canvas.Pages.Lossy.CodeContexts;

namespace TileEngine.Canvas.Pages.Lossy;

/// <summary>
/// Decodes a lossy page. Like a Haar page it holds the offsets of a tile's pixels from their parents, which follow from the page
/// alone, so pending maps work on it unchanged.
/// </summary>
internal static class LossyPage
{
    /// <summary>The bands that are coded together: by threes, and the rest singly.</summary>
    public static IEnumerable<int[]> Groups(int bands) => Enumerable.Range(0, bands).Chunk(3)
        .SelectMany(group => group.Length == 3 ? [group] : group.Chunk(1));

    /// <summary>
    /// Which planes each group of a page has. Where bands have coverages of their own, a last group has only the pixel's.
    /// </summary>
    public static IEnumerable<(int[] Bands, int[] Coverages)> Layout(int bands, int planes) => planes == bands + 1
        ? Groups(bands).Select(group => (group, new[] { bands }))
        : Groups(bands).Select(group => (group, Array.ConvertAll(group, band => bands + band))).Append(([], [planes - 1]));

    /// <summary>Reads what follows the page's kind.</summary>
    /// <param name="page">The page.</param>
    /// <param name="bands">The image's.</param>
    /// <param name="planes">The page's.</param>
    /// <param name="parent">If given, the result is the tile. Otherwise it is the offsets, as four phases.</param>
    public static Plane[] Read(ref ByteReader page, int bands, PagePlanes planes, Plane[]? parent = null)
    {
        var result = Plane.Repeat(Plane.Zero, planes.Count);
        foreach (var (own, coverages) in Layout(bands, planes.Count))
        {
            using var group = new BandGroup(own.Length);
            int[] wanted = Array.FindAll(own, planes.IsWanted);
            group.Read(ref page, coverages.Length, wantsCodes: wanted.Length > 0);
            if (wanted.Length > 0 && parent is null)
            {
                ReadOffsets(group, own[0], wanted, result);
            }
            else if (wanted.Length > 0 && parent is not null)
            {
                bool isOpaque = group.ExactBlocks.Blocks.Length == 0 && Array.TrueForAll(coverages, plane => parent[plane].Is(1));
                ReadPixels(group, own[0], wanted, parent, rounds: planes.AsBytes && isOpaque, result);
            }

            // Every group repeats a coverage that they share.
            for (int i = 0; i < coverages.Length && (own is [0, ..] || coverages[0] > bands); i++)
            {
                var offsets = group.FindCoverageOffsets(i);
                result[coverages[i]] = parent is null ? offsets : HaarStep.Add(parent[coverages[i]], offsets, Side);
            }
        }

        return result;
    }

    private static void ReadOffsets(BandGroup group, int firstBand, int[] wanted, Plane[] result)
    {
        double[][] targets = Array.ConvertAll(wanted, _ => Plane.Allocate<double>(4 * Square));
        Span<double> offsets = stackalloc double[3 * BandGroup.RowLength];
        for (int y = 0; y < Side; y++)
        {
            group.FindOffsets(y, offsets);
            for (int i = 0; i < 4 * wanted.Length; i++)
            {
                var (band, phase) = (wanted[i / 4] - firstBand, i % 4);
                offsets.Slice(((4 * band) + phase) * Side, Side).CopyTo(targets[i / 4].AsSpan((phase * Square) + (y * Side)));
            }
        }

        for (int i = 0; i < wanted.Length; i++)
        {
            result[wanted[i]] = new Plane(targets[i], Side);
        }
    }

    private static void ReadPixels(BandGroup group, int firstBand, int[] wanted, Plane[] parent, bool rounds, Plane[] result)
    {
        const int Length = BandGroup.RowLength;
        var targets = Array.ConvertAll(wanted, _ => Plane.Allocate(rounds ? sizeof(short) : sizeof(double), 4 * Square));
        double[][] means = Array.ConvertAll(wanted, band => parent[band].As<double>(Square));
        Span<double> offsets = stackalloc double[3 * Length], unrounded = stackalloc double[Length];
        Span<int> details = stackalloc int[3 * 3 * Side], sixteenths = stackalloc int[Side];
        for (int y = 0; y < Side; y++)
        {
            bool isPlain = Polyphase.CanInterleave && group.IsPlain(y);
            if (isPlain)
            {
                group.FindDetails(y, details);
            }
            else
            {
                group.FindOffsets(y, offsets);
            }

            for (int i = 0; i < wanted.Length; i++)
            {
                int band = wanted[i] - firstBand;
                if (rounds && isPlain && Numbers.TryCount(means[i].AsSpan(y * Side, Side), Grain.Unit, sixteenths))
                {
                    GroupSynthesis.ToBytes(details[(3 * band * Side)..], sixteenths, ((short[])targets[i]).AsSpan(y * Length));
                    continue;
                }

                var strip = rounds ? unrounded : ((double[])targets[i]).AsSpan(y * Length, Length);
                if (isPlain)
                {
                    GroupSynthesis.ToPixels(details[(3 * band * Side)..], means[i].AsSpan(y * Side), strip);
                }
                else
                {
                    Polyphase.Merge<double>(offsets.Slice(band * Length, Length), means[i].AsSpan(y * Side), 2 * Side, strip);
                }

                if (rounds)
                {
                    Numbers.ToByteRange(strip, ((short[])targets[i]).AsSpan(y * Length, Length));
                }
            }
        }

        for (int i = 0; i < wanted.Length; i++)
        {
            result[wanted[i]] = new Plane(targets[i], 2 * Side);
        }
    }
}
