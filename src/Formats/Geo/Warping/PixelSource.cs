namespace TileEngine.Formats.Geo.Warping;

/// <summary>Pixels to be warped or written. <paramref name="Read"/> takes any part of the area, from any thread.</summary>
internal sealed record PixelSource(PixelRect Area, int Bands, SampleType Type, Func<PixelRect, Raster> Read)
{
    /// <summary>The pixels are codes, or the colours of codes. They are picked, and never averaged or interpolated.</summary>
    public bool IsCategorical { get; init; }

    /// <summary>Transparent pixels of its kind.</summary>
    public Raster Empty(PixelRect part) => Raster.Transparent((int)part.Width, (int)part.Height, Bands, Type);
}
