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

    /// <summary>Empties each pixel that has a gap in any band, since a picture cannot show the rest of it truly.</summary>
    public static Raster WithGapsEmptied(this Raster pixels)
    {
        var gaps = pixels.Gaps;
        for (int at = 0, skipped; (skipped = gaps[at..].IndexOf(true)) >= 0; at += skipped + 1)
        {
            pixels.EnsureCoverage()[(at + skipped) / pixels.Bands] = 0;
        }

        pixels.DropGaps();
        return pixels;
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
