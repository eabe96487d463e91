namespace TileEngine.Imaging.Scenes;

/// <summary>What an image's samples are, which decides how they may be blended, resampled and shown.</summary>
internal enum ImageKind
{
    /// <summary>A picture to look at.</summary>
    Photo,

    /// <summary>Physical values, such as heights, which balancing would falsify.</summary>
    Measurements,

    /// <summary>Pictures of the ground from above, which may hold clouds.</summary>
    Imagery,

    /// <summary>Codes, which are never averaged, interpolated or blended.</summary>
    Classes,
}
