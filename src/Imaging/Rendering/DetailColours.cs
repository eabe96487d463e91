using TileEngine.Canvas;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Rendering;

/// <summary>Shows how fine the stored detail is at each place: yellow for the finest, through green and blue to purple.</summary>
internal sealed class DetailColours(ImageSnapshot image)
{
    private const int StepsMin = 4;

    private readonly byte[] colours = ColourMaps.Table("viridis");
    private readonly int finest = image.FinestLevel;

    /// <summary>The ramp ends where the whole image is one tile.</summary>
    private readonly int coarsest =
        Math.Max(image.FinestLevel + StepsMin, (int)Math.Log2(Math.Max(image.Bounds.Width, image.Bounds.Height)) - 8);

    public string Legend => $"detail from level {finest} (yellow) to level {coarsest} and coarser (purple)";

    /// <summary>An RGB picture that is transparent where no detail is stored.</summary>
    public Raster Render(int level, PixelRect area)
    {
        using var levels = image.ReadDetailMap(level, area);
        var picture = new Raster(levels.Width, levels.Height, 3, SampleType.UInt8);
        var samples = levels.Samples<sbyte>();
        for (int i = 0; i < samples.Length; i++)
        {
            int step = 255 * (coarsest - Math.Clamp(samples[i], finest, coarsest)) / (coarsest - finest);
            colours.AsSpan(3 * step, 3).CopyTo(picture.Bytes[(3 * i)..]);
        }

        picture.CopyCoverageOf(levels);
        return picture;
    }
}
