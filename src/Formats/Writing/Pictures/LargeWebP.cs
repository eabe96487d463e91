using TileEngine.Formats.Geo.Warping;

namespace TileEngine.Formats.Writing.Pictures;

/// <summary>
/// Writes a large WebP with only the encoder's own copy of it in memory. The pixels reach the encoder through a PNG on the disk.
/// </summary>
internal static class LargeWebP
{
    public const int PixelsMin = 1 << 23;

    /// <summary>The encoder's blocks, within which colours bleed into each other.</summary>
    private const int BlockBits = 4;

    /// <param name="output">Gets the file.</param>
    /// <param name="png">An empty scratch file.</param>
    /// <param name="source">The pixels.</param>
    /// <param name="alpha">Whether their coverage is kept.</param>
    /// <param name="options">The quality and the profile.</param>
    /// <param name="context">The job's.</param>
    public static void Write(
        Stream output, Stream png, PixelSource source, bool alpha, PictureOptions options, JobContext context)
    {
        var whole = source.Area;
        byte[]? apart = alpha && options.Quality < WebPEncoder.LosslessQuality ? new byte[(int)whole.Area] : null;
        var colours = apart is null ? source : source with { Read = ReadColours };
        var choice = alpha && apart is null ? Tiff.AlphaChoice.Always : Tiff.AlphaChoice.Auto;
        PictureWriter.Write(png, colours, new PictureOptions(PictureFormat.Png, options.Quality, choice), context);
        png.Position = 0;
        LargeArrays.Collect();
        byte[] file = WebPEncoder.EncodePng(png, options.Quality, options.IccProfile);
        if (apart is null)
        {
            output.Write(file);
        }
        else
        {
            WebPAlpha.Write(output, file, apart, (int)whole.Width);
        }

        Raster ReadColours(PixelRect area)
        {
            var pixels = source.Read(area);
            var coverage = pixels.EnsureCoverage();
            for (int y = 0; y < pixels.Height; y++)
            {
                var row = apart.AsSpan((int)(((area.Y - whole.Y + y) * whole.Width) + area.X - whole.X), pixels.Width);
                for (int x = 0; x < row.Length; x++)
                {
                    row[x] = (byte)((coverage[(y * row.Length) + x] * byte.MaxValue) + 0.5f);
                }
            }

            var all = new PixelRect(0, 0, pixels.Width, pixels.Height);
            foreach (var (x, y) in pixels.IsOpaque || pixels.IsTransparent ? [] : all.Coarser(BlockBits).Cells())
            {
                FillEmpty(pixels, new PixelRect(x, y, 1, 1).Coarser(-BlockBits).Intersect(all));
            }

            pixels.DropCoverage();
            return pixels;
        }
    }

    /// <summary>Gives a block's empty pixels the mean of its others, so that no dark fringe bleeds out of them.</summary>
    private static void FillEmpty(Raster pixels, PixelRect block)
    {
        int[] places = [.. block.Cells().Select(cell => (int)((cell.Y * pixels.Width) + cell.X))];
        int[] covered = Array.FindAll(places, at => pixels.Coverage[at] > 0);
        for (int band = 0, bands = pixels.Bands; band < bands && covered.Length < places.Length; band++)
        {
            byte mean = (byte)(covered.Sum(at => pixels.Bytes[(at * bands) + band]) / Math.Max(1, covered.Length));
            foreach (int at in places.Where(at => !(pixels.Coverage[at] > 0)))
            {
                pixels.Bytes[(at * bands) + band] = mean;
            }
        }
    }
}
