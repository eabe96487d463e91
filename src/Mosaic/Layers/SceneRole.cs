namespace TileEngine.Mosaic.Layers;

/// <summary>Why a scene is in a mosaic.</summary>
internal enum ScenePart
{
    /// <summary>It is being added. It is matched to the stored pixels that stay, and competes with them.</summary>
    New,

    /// <summary>It is in the image already, and is measured again as if it were not.</summary>
    Reblended,

    /// <summary>It is in the image already, and its overlaps with the other such scenes are remembered.</summary>
    Neighbour,

    /// <summary>It fills a hole among pixels that were edited, so it is matched to those.</summary>
    Patch,
}

/// <summary>How one scene takes part. The stored pixels that stay lie over every scene that is not new.</summary>
/// <param name="Part">Why it does.</param>
/// <param name="Flags">Its own, which say how it meets the scenes before it.</param>
internal sealed record SceneRole(ScenePart Part, BlendOptions Flags)
{
    /// <summary>True if the others take its exposure.</summary>
    public bool IsReference { get; init; }

    public bool IsMatchedToStored => Part is ScenePart.New or ScenePart.Patch;
}
