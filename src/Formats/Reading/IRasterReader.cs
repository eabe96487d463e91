namespace TileEngine.Formats.Reading;

/// <summary>An open image file. Every failure is a <see cref="TileEngineException"/> that names the file.</summary>
internal interface IRasterReader : IDisposable
{
    RasterInfo Info { get; }

    /// <summary>
    /// The pixels of a window that lies inside the image: upright, palette looked up, alpha, masks and nodata turned
    /// into coverage and gaps. Thread-safe, in any order, in bounded memory. The caller disposes of the result.
    /// </summary>
    Raster Read(int x, int y, int width, int height);
}
