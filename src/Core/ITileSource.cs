namespace TileEngine;

/// <summary>Pixels on one level of an image's grid, which the engine pulls tile by tile as it composites them.</summary>
public interface ITileSource
{
    int Level { get; }

    /// <summary>A rectangle around all the pixels, in pixels of <see cref="Level"/>.</summary>
    PixelRect Area { get; }

    /// <summary>False only if no pixel of the rectangle is covered. Lets a scattered source skip its gaps.</summary>
    bool Touches(PixelRect area);

    /// <summary>
    /// The 256 × 256 pixels of a tile, with the image's bands in any sample type, or null if none is covered.
    /// Called at most once for a tile, from several threads, roughly in Z order. The caller disposes of the result.
    /// </summary>
    Raster? ReadTile(long x, long y);
}
