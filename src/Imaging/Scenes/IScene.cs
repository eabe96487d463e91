namespace TileEngine.Imaging.Scenes;

/// <summary>
/// One input, placed on an image's grid: reprojected or resampled if it had to be, with the image's bands and type.
/// </summary>
internal interface IScene
{
    /// <summary>The file's path, for messages.</summary>
    string Name { get; }

    /// <summary>The level whose pixels are nearest the scene's own.</summary>
    int Level { get; }

    /// <summary>The rectangle around the scene, in pixels of <see cref="Level"/>.</summary>
    PixelRect Area { get; }

    /// <summary>
    /// The pixels of any rectangle of <see cref="Level"/>, transparent outside the scene, or null if none is covered.
    /// Thread-safe. The caller disposes of the result.
    /// </summary>
    Raster? Read(PixelRect area);
}
