using TileEngine.Canvas;
using TileEngine.Formats.Geo.Warping;

namespace TileEngine.Imaging.Rendering;

internal static class Resamplings
{
    /// <summary>Refuses a user's choice that the image's pixels cannot follow.</summary>
    public static void Check(ImageSnapshot image, Resampling? chosen)
    {
        if (image.Format.IsCategorical && chosen is not (null or Resampling.Nearest))
        {
            throw TileEngineException.Invalid("classes are never interpolated, so their only resampling is nearest");
        }
    }
}
