namespace TileEngine.Formats.Geo.Warping;

/// <summary>How a pixel is found between the pixels of a file that is off the grid.</summary>
internal enum Resampling
{
    Bilinear,
    Nearest,

    /// <summary>Catmull-Rom. It turns bilinear beside an edge or a hole.</summary>
    Cubic,
}
