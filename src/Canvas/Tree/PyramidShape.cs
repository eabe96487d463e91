using TileEngine.Canvas.Planes;

namespace TileEngine.Canvas.Tree;

/// <summary>What kind of pyramid, and how large.</summary>
/// <param name="Number">0 for the image itself; a brush that was copied into it has a pyramid of its own.</param>
/// <param name="Format">Its bands, type and basis.</param>
/// <param name="Bounds">In pixels of level 0.</param>
/// <param name="Top">The coarsest stored level. Its nodes have a parent of zero.</param>
internal sealed record PyramidShape(int Number, ImageFormat Format, PixelRect Bounds, int Top)
{
    private const int TopSideMax = 32;
    private const int ArraysPerPyramid = 256;

    public int Bands => Format.Bands;

    /// <summary>The bands, then the coverage. Gaps in single bands add more: see <see cref="BandCoverage"/>.</summary>
    public int Planes => Format.Bands + 1;

    public Transform Transform => Transform.Of(Format.Basis);

    public static int TopFor(PixelRect bounds)
    {
        int level = 0;
        while (Math.Max(bounds.Width, bounds.Height) >> level > TopSideMax)
        {
            level++;
        }

        return level;
    }

    /// <summary>The pyramid and the level that an array holds.</summary>
    public static (int Number, int Level) OfArray(int array)
    {
        int number = (array + (ArraysPerPyramid / 2)) / ArraysPerPyramid;
        return (number, array - (number * ArraysPerPyramid));
    }

    public static int ArrayOf(int number, int level) => (number * ArraysPerPyramid) + level;

    public int ArrayOf(int level) => ArrayOf(Number, level);

    /// <summary>The samples of a level that may differ from zero and matter.</summary>
    public PixelRect Domain(int level) => Bounds.Coarser(level).Inflate(Transform.Spread);

    /// <summary>Whether the edge of a rectangle of level 0 is felt in a node or beneath it.</summary>
    public bool IsCutBy(PixelRect clip, TileAddress address)
    {
        var area = Transform.FieldWindow(address).Inflate(Transform.Spread).Coarser(-address.Level);
        return !clip.Contains(area) && clip.Intersects(area);
    }
}
