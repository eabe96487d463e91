using TileEngine.Canvas.Tree;

namespace TileEngine.Canvas.Writing;

internal enum Cover
{
    None,
    Mixed,

    /// <summary>The same on every pixel, so it can be applied at a coarser level with the same result.</summary>
    Uniform,
}

/// <summary>
/// The one primitive behind ingest, painting, correction and blending: something to apply at a level. Thread-safe.
/// </summary>
internal abstract class Foreground(int level)
{
    public int Level => level;

    /// <summary>What to apply where <see cref="Classify"/> says it is uniform.</summary>
    public virtual Stamp Uniform => throw new InvalidOperationException("This foreground is nowhere uniform.");

    /// <summary>A rectangle around everything that it changes, in pixels of its level.</summary>
    public abstract PixelRect Area { get; }

    /// <summary>Cheap and cautious: <see cref="Cover.Mixed"/> is never wrong.</summary>
    public abstract Cover Classify(PixelRect area);

    /// <summary>The stamp for a tile's window, or null if nothing changes there.</summary>
    public abstract Stamp? Render(Pyramid image, PixelRect window);

    /// <summary>Whether the fill of a rendered stamp is made for that stamp alone, and may be recycled after it.</summary>
    public virtual bool HasFreshFill => false;
}
