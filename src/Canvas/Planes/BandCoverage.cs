namespace TileEngine.Canvas.Planes;

/// <summary>
/// The two layouts of a set of planes. Nearly every set is narrow: the bands, then the coverage that they share. Where some
/// band has gaps of its own, a set is wide: the bands, a coverage for each band, then the pixel's. Each band and its
/// coverage are then an image of their own, to which every operation applies as it does to a narrow set.
/// </summary>
internal static class BandCoverage
{
    public static int WideCount(int bands) => (2 * bands) + 1;

    public static bool IsWide(this Plane[] planes, int bands) => planes.Length > bands + 1;

    /// <summary>A plane by its place in a wide set, whichever layout this set has.</summary>
    public static Plane At(this Plane[] planes, int index) => planes[Math.Min(index, planes.Length - 1)];

    /// <summary>The place in a wide set of the coverage that a plane is multiplied by. A coverage is its own.</summary>
    public static int CoverageIndex(int index, int bands) => index < bands ? bands + index : index;

    public static Plane CoverageOf(this Plane[] planes, int index, int bands) => planes.At(CoverageIndex(index, bands));

    /// <summary>The set in a layout of at least this many planes.</summary>
    public static Plane[] Widened(this Plane[] planes, int count) =>
        planes.Length >= count ? planes : [.. planes, .. Plane.Repeat(planes[^1], count - planes.Length)];

    /// <summary>The narrow set, if no band has a coverage of its own after all.</summary>
    public static Plane[] Narrowed(this Plane[] planes, int bands) =>
        planes.IsWide(bands) && Array.TrueForAll(planes[bands..^1], planes[^1].HasSameSamples)
            ? [.. planes[..bands], planes[^1]]
            : planes;

    /// <summary>Combines two sets plane by plane, in the wider of their layouts.</summary>
    public static Plane[] Pairwise(this Plane[] first, Plane[] second, Func<Plane, Plane, Plane> combine)
    {
        var result = new Plane[Math.Max(first.Length, second.Length)];
        for (int i = 0; i < result.Length; i++)
        {
            result[i] = combine(first.At(i), second.At(i));
        }

        return result;
    }
}
