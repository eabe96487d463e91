using TileEngine.Canvas.Planes;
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
            bool isWanted = Array.Exists(own, planes.IsWanted);
            group.Read(ref page, coverages.Length, isWanted);
            if (isWanted)
            {
                ReadBands(group, own[0], planes, parent, result);
            }

            // Every group repeats a coverage that they share.
            for (int i = 0; i < coverages.Length && (own is [0, ..] || coverages[0] > bands); i++)
            {
                var offsets = group.FindCoverageOffsets(i);
                result[coverages[i]] = parent is null ? offsets : HaarPageReader.AddOffsets(parent[coverages[i]], offsets, Side);
            }
        }

        return result;
    }

    private static void ReadBands(BandGroup group, int firstBand, PagePlanes planes, Plane[]? parent, Plane[] result)
    {
        int[] wanted = [.. Enumerable.Range(firstBand, group.Bands).Where(planes.IsWanted)];
        double[][] targets = Array.ConvertAll(wanted, _ => Plane.Allocate<double>(4 * Square));
        double[][] means = parent is null ? [] : Array.ConvertAll(wanted, band => parent[band].As<double>(Square));
        Span<double> row = stackalloc double[3 * BandGroup.RowLength];
        Span<int> details = stackalloc int[3 * 3 * Side];
        for (int y = 0; y < Side; y++)
        {
            if (parent is not null && Polyphase.CanInterleave && group.IsPlain(y))
            {
                group.FindDetails(y, details);
                for (int i = 0; i < wanted.Length; i++)
                {
                    var own = details[(3 * (wanted[i] - firstBand) * Side)..];
                    GroupSynthesis.ToPixels(own, means[i].AsSpan(y * Side), targets[i].AsSpan(y * BandGroup.RowLength));
                }

                continue;
            }

            group.FindOffsets(y, row);
            for (int i = 0; i < wanted.Length; i++)
            {
                var phases = row.Slice((wanted[i] - firstBand) * BandGroup.RowLength, BandGroup.RowLength);
                if (parent is not null)
                {
                    var strip = targets[i].AsSpan(y * BandGroup.RowLength, BandGroup.RowLength);
                    Polyphase.Merge<double>(phases, means[i].AsSpan(y * Side, Side), 2 * Side, strip);
                    continue;
                }

                for (int phase = 0; phase < 4; phase++)
                {
                    phases.Slice(phase * Side, Side).CopyTo(targets[i].AsSpan((phase * Square) + (y * Side)));
                }
            }
        }

        for (int i = 0; i < wanted.Length; i++)
        {
            result[wanted[i]] = new Plane(targets[i], parent is null ? Side : 2 * Side);
        }
    }
}
