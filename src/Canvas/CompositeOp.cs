namespace TileEngine.Canvas;

/// <summary>How a foreground meets the image.</summary>
public enum CompositeOp
{
    /// <summary>On top of what is there.</summary>
    Over = 0,

    /// <summary>Behind what is there: only as far as the image is transparent.</summary>
    Under = 1,

    /// <summary>Only as far as the image is covered, and the coverage stays: Porter and Duff's "atop".</summary>
    In = 2,

    /// <summary>Takes coverage away, by the foreground's own.</summary>
    Erase = 3,
}
