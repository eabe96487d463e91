namespace TileEngine.Imaging.Scenes;

internal static class RasterCoverage
{
    /// <summary>Gives a new, opaque raster the coverage of another of its size.</summary>
    public static void CopyCoverageOf(this Raster pixels, Raster other)
    {
        if (!other.IsOpaque)
        {
            other.Coverage.CopyTo(pixels.EnsureCoverage());
        }
    }

    /// <summary>
    /// Takes over the pixels of <paramref name="inner"/> and returns those of <paramref name="outer"/>, transparent
    /// around them.
    /// </summary>
    public static Raster PaddedTo(this Raster pixels, PixelRect inner, PixelRect outer)
    {
        if (inner == outer)
        {
            return pixels;
        }

        using (pixels)
        {
            var padded = Raster.Transparent((int)outer.Width, (int)outer.Height, pixels.Bands, pixels.Type);
            padded.Paste(pixels, inner.X - outer.X, inner.Y - outer.Y);
            return padded;
        }
    }
}
