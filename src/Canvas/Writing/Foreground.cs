using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Tree;

namespace TileEngine.Canvas.Writing;

internal enum Cover
{
    None,
    Mixed,

    /// <summary>A mask that is 1 on every pixel, so it can be applied at a coarser level with the same result.</summary>
    Uniform,
}

/// <summary>
/// The one primitive behind ingest, painting, correction and blending: something to apply at a level. Thread-safe.
/// </summary>
internal abstract class Foreground(int level, Effect effect)
{
    /// <summary>Wide enough that a hard edge of a 50% gain at level 6 rises by under 0.4% a pixel at level 0.</summary>
    public const int SoftDegree = 5;

    public int Level => level;

    public Effect Effect => effect;

    /// <summary>Whether it is magnified by the spline of <see cref="SoftDegree"/> in place of the basis's own.</summary>
    public bool IsSoft { get; init; }

    /// <summary>A rectangle around everything that it changes, in pixels of its level.</summary>
    public abstract PixelRect Area { get; }

    /// <summary>Whether rendered planes are made for that call alone, and may be recycled after it.</summary>
    public virtual bool HasFreshPlanes => false;

    /// <summary>The degree of the B-spline that magnifies it; 0 gives squares.</summary>
    public int DegreeIn(ImageFormat format) => DegreeOf(IsSoft, format);

    public static int DegreeOf(bool isSoft, ImageFormat format) =>
        isSoft ? SoftDegree : Transform.Of(format.Basis).Lattice.Scheme.Degree;

    /// <summary>Cheap and cautious: <see cref="Cover.Mixed"/> is never wrong.</summary>
    public abstract Cover Classify(PixelRect area);

    /// <summary>The effect's controls for a window, or null if nothing changes there.</summary>
    public abstract PixelPlanes? Render(Pyramid image, PixelRect window);

    /// <summary>Whether an area must be applied from <see cref="Finer"/> instead.</summary>
    public virtual bool HasDetailBeneath(PixelRect area) => false;

    /// <summary>The same, so many levels finer; or itself, if it has only one level.</summary>
    public virtual Foreground Finer(int levels) => this;
}
