namespace TileEngine.Canvas.Planes;

/// <summary>A rectangle of pixels as the engine holds it.</summary>
/// <param name="Bands">How many of the planes are bands.</param>
/// <param name="Planes">What arithmetic works on: finite, premultiplied, and laid out as in <see cref="BandCoverage"/>.</param>
/// <param name="Samples">
/// What a read returns: each band's own bits, not premultiplied. Null where dividing by the coverage gives them. These planes
/// may hold NaN, infinities and -0, so they may be copied but not simplified or computed with.
/// </param>
internal sealed record PixelPlanes(int Bands, Plane[] Planes, Plane[]? Samples = null)
{
    /// <summary>All the coverage planes, the pixel's last.</summary>
    public Plane[] Coverages => Planes[Bands..];

    public long Bytes => Planes.Bytes() + (Samples?.Except(Planes).Sum(plane => plane.Bytes) ?? 0);

    public static PixelPlanes Empty(int bands) => new(bands, Plane.Repeat(Plane.Zero, bands + 1));

    /// <summary>The pixels of a window from parts that do not overlap; what they leave is empty.</summary>
    public static PixelPlanes Assemble(PixelRect window, int bands, IReadOnlyList<(PixelPlanes Pixels, PixelRect Place)> parts)
    {
        var planes = PlaneMath.Assemble(window, bands + 1, [.. parts.Select(part => (part.Pixels.Planes, part.Place))]);
        var samples = parts.All(part => part.Pixels.Samples is null)
            ? null
            : PlaneMath.Assemble(window, bands, [.. parts.Select(part => (part.Pixels.FindSamples(), part.Place))]);
        return new PixelPlanes(bands, planes, samples);
    }

    public void Pin() => Array.ForEach([.. Planes, .. Samples ?? []], plane => plane.Pin());

    public Plane CoverageOf(int band) => Planes.CoverageOf(band, Bands);

    /// <summary><see cref="Samples"/>, worked out if need be.</summary>
    public Plane[] FindSamples() => Samples ?? [.. Enumerable.Range(0, Bands).Select(Unpremultiplied)];

    /// <summary>A part of the pixels, which cover <paramref name="whole"/>.</summary>
    public PixelPlanes Crop(PixelRect whole, PixelRect part) => whole == part ? this : Move(plane => plane.Crop(whole, part));

    /// <summary>Rearranges each plane, by a function that only copies.</summary>
    public PixelPlanes Move(Func<Plane, Plane> function) => new(Bands, Planes.Map(function), Samples?.Map(function));

    /// <summary>Computes with each plane. The samples' own bits do not survive that.</summary>
    public PixelPlanes Map(Func<Plane, Plane> function) => new(Bands, Planes.Map(function));

    private Plane Unpremultiplied(int band) => CoverageOf(band).Is(1)
        ? Planes[band]
        : PlaneMath.Combine(Planes[band], CoverageOf(band), (value, coverage) => coverage > 0 ? value / coverage : 0);
}
