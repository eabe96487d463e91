using static TileEngine.Canvas.Pages.Lossy.CodeContexts;

namespace TileEngine.Canvas.Pages.Lossy;

/// <summary>
/// Finds codes for blocks that must keep their values. Those that nothing has touched keep their old codes. So do those that an
/// adjustment or a wash has only scaled, under a grain with new gains.
/// </summary>
/// <param name="old">What the page held before.</param>
/// <param name="group">Gets the codes and grains.</param>
internal sealed class CodeFitter(BandGroup? old, BandGroup group)
{
    /// <summary>What rounding the parents may have added.</summary>
    private const double Noise = 2 / ExactBlocks.Scale;

    /// <summary>Soft paint scales every block differently. It must not use up the room that the old grains need.</summary>
    private const int NewGainsMax = 8;

    private readonly double[] oldRow = new double[old is null ? 0 : old.Bands * BandGroup.RowLength];

    /// <summary>For each old grain, itself and then those that its blocks have turned into.</summary>
    private readonly List<Grain>[] successors = [.. old?.Grains.Select(grain => new List<Grain> { grain }) ?? []];

    private (Grain? Grain, byte Kind) last;
    private int oldY = -1, newGains;

    /// <summary>Returns the block's kind.</summary>
    /// <param name="block">Its codes are zero so far.</param>
    /// <param name="wanted">For each band, the offsets of the four pixels from their mean.</param>
    public byte Fit(int block, ReadOnlySpan<double> wanted)
    {
        if (IsFlat(wanted))
        {
            // Any grain serves, and a neighbour's is the cheapest to name.
            return block % Side > 0 && group.Kinds[block - 1] >= BandGroup.Coded ? group.Kinds[block - 1]
                : block >= Side && group.Kinds[block - Side] >= BandGroup.Coded ? group.Kinds[block - Side]
                : BandGroup.Coded;
        }

        if (old is null || old.Kinds[block] < BandGroup.Coded)
        {
            return BandGroup.Exact;
        }

        if (oldY != block / Side)
        {
            old.FindPlainOffsets(oldY = block / Side, oldRow);
        }

        byte kind = KindOf(FindGrain(successors[old.Kinds[block] - BandGroup.Coded], block % Side, wanted));
        for (int at = block; kind != BandGroup.Exact && at < group.Codes.Length; at += Square)
        {
            group.Codes[at] = old.Codes[at];
        }

        return kind;
    }

    private static bool IsFlat(ReadOnlySpan<double> offsets)
    {
        foreach (double offset in offsets)
        {
            if (Math.Abs(offset) > Noise)
            {
                return false;
            }
        }

        return true;
    }

    private Grain? FindGrain(List<Grain> known, int x, ReadOnlySpan<double> wanted)
    {
        foreach (var grain in known)
        {
            if (Fits(grain, x, wanted))
            {
                return grain;
            }
        }

        if (newGains == NewGainsMax || Scaled(known[0], x, wanted) is not { } scaled || !Fits(scaled, x, wanted))
        {
            return null;
        }

        newGains++;
        known.Add(scaled);
        return scaled;
    }

    /// <summary>A gain is rounded when it is first stored, so it may be off by half a unit.</summary>
    private bool Fits(Grain grain, int x, ReadOnlySpan<double> wanted)
    {
        for (int i = 0; i < wanted.Length; i++)
        {
            double unit = oldRow[(i * Side) + x] * Grain.GainUnit;
            if (Math.Abs(wanted[i] - (unit * grain.Gains[i / 4])) > Noise + (0.51 * Math.Abs(unit)))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Null if some band is too flat to tell its gain.</summary>
    private Grain? Scaled(Grain grain, int x, ReadOnlySpan<double> wanted)
    {
        long[] gains = new long[group.Bands];
        for (int band = 0; band < gains.Length; band++)
        {
            double product = 0, energy = 0;
            for (int i = 4 * band; i < 4 * (band + 1); i++)
            {
                double offset = oldRow[(i * Side) + x];
                (product, energy) = (product + (offset * wanted[i]), energy + (offset * offset));
            }

            double gain = Math.Round(product / energy / Grain.GainUnit);
            if (!(Math.Abs(gain) <= Grain.GainMax))
            {
                return null;
            }

            gains[band] = (long)gain;
        }

        return grain with { Gains = gains };
    }

    private byte KindOf(Grain? grain)
    {
        if (grain is not null && !ReferenceEquals(grain, last.Grain))
        {
            if (!group.Grains.Contains(grain) && group.Grains.Count < BandGroup.GrainsMax)
            {
                group.Grains.Add(grain);
            }

            last = (grain, group.Grains.IndexOf(grain) is >= 0 and var index ? (byte)(BandGroup.Coded + index) : BandGroup.Exact);
        }

        return grain is null ? BandGroup.Exact : last.Kind;
    }
}
