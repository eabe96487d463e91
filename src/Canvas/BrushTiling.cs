namespace TileEngine.Canvas;

/// <summary>How an image brush fills more than its own size.</summary>
public enum BrushTiling
{
    /// <summary>Mirrored across and down, so that any picture tiles without a join.</summary>
    Mirror,

    /// <summary>Repeated as it is, for a picture whose opposite edges match.</summary>
    Wrap,

    /// <summary>A texture like the picture, which never repeats and has new detail on every finer level.</summary>
    Synthesis,
}
