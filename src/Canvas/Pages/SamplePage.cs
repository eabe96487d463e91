using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Samples;
using TileEngine.Storage;

namespace TileEngine.Canvas.Pages;

/// <summary>A page that holds a tile's own coverage and samples, bit for bit. It can be read without its parent.</summary>
internal static class SamplePage
{
    private const int Side = PixelRect.TileSize;

    /// <summary>Returns the parent's quarter. Nothing is written for a tile that is its parent magnified.</summary>
    /// <param name="writer">Gets the page.</param>
    /// <param name="tile">What to write.</param>
    /// <param name="rules">The image's.</param>
    /// <param name="isTop">The top of the pyramid has an empty parent.</param>
    public static PixelPlanes Write(ByteWriter writer, PixelPlanes tile, SampleRules rules, bool isTop)
    {
        Plane[] samples = tile.FindSamples(), coverages = tile.Coverages;
        var parent = isTop ? PixelPlanes.Empty(tile.Bands) : SampleParents.Of(tile with { Samples = samples }, rules);
        bool isFlat = samples.Zip(parent.FindSamples(), IsMagnified).All(same => same)
            && coverages.Select((plane, i) => IsMagnified(plane, parent.Coverages.At(i))).All(same => same);
        if (isFlat)
        {
            return parent;
        }

        writer.Begin(PageKind.Samples, tile.Planes.Length, tile.Bands);
        SampleCoder.Write(writer, coverages[^1], Plane.One);
        foreach (var own in coverages[..^1])
        {
            bool differs = !own.HasSameSamples(coverages[^1]);
            writer.Byte(differs ? (byte)1 : (byte)0);
            if (differs)
            {
                SampleCoder.Write(writer, own, Plane.One);
            }
        }

        for (int band = 0; band < samples.Length; band++)
        {
            SampleCoder.Write(writer, samples[band], tile.CoverageOf(band));
        }

        return parent;
    }

    /// <summary>Reads what follows the page's kind.</summary>
    public static PixelPlanes Read(ref ByteReader reader, int bands, PagePlanes planes)
    {
        var coverages = Plane.Repeat(ReadCoverage(ref reader), planes.Count - bands);
        for (int band = 0; band < coverages.Length - 1; band++)
        {
            coverages[band] = reader.Count(1) == 1 ? ReadCoverage(ref reader) : coverages[^1];
        }

        var samples = new Plane[bands];
        for (int band = 0; band < bands; band++)
        {
            samples[band] = SampleCoder.Read(ref reader, coverages.At(band), planes.IsWanted(band));
        }

        return SampleTiles.Premultiply(samples, coverages);
    }

    private static Plane ReadCoverage(ref ByteReader reader) => SampleCoder.Read(ref reader, Plane.One, isWanted: true).Settled();

    private static bool IsMagnified(Plane tile, Plane parent)
    {
        PlaneView fine = tile, coarse = parent;
        for (int i = 0; i < (tile.IsConstant && parent.IsConstant ? 1 : Side * Side); i++)
        {
            double above = coarse[(i / Side / 2 * (Side / 2)) + (i % Side / 2)];
            if (BitConverter.DoubleToInt64Bits(fine[i]) != BitConverter.DoubleToInt64Bits(above))
            {
                return false;
            }
        }

        return true;
    }
}
