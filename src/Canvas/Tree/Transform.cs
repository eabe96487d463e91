using TileEngine.Canvas.Planes;
using TileEngine.Wavelet.Lifting;

namespace TileEngine.Canvas.Tree;

/// <summary>
/// One wavelet step between a tile and its parent. Tiles, pages and pending maps all carry an apron wide enough for the
/// basis, so that a tile follows from its own ancestors alone, never from their neighbours. Haar needs no apron, and
/// only format 1 has a ground in any other basis.
/// </summary>
internal abstract class Transform(LiftingScheme scheme, int apron)
{
    private static readonly Transform[] All =
    [
        new HaarTransform(), new SplineTransform(LiftingScheme.Linear, 4), new SplineTransform(LiftingScheme.Quadratic, 6),
        new SplineTransform(LiftingScheme.Cubic, 10),
    ];

    public Lattice Lattice { get; } = new(scheme);

    public int Apron => apron;

    /// <summary>The side of a parent's quarter, of a pending map, and of each of the four squares of a node's details.</summary>
    public int PageSide => TileAddress.Half + (2 * apron);

    /// <summary>How far past the bounds a level's samples may differ from zero, and how far inside the bounds are felt.</summary>
    public int Spread => 4 * scheme.Reach;

    public static Transform Haar => All[0];

    public static Transform Of(Basis basis) => All[(int)basis];

    public PixelRect TileWindow(TileAddress address) => address.Pixels.Inflate(apron);

    /// <summary>The samples of a level that the given samples of the level above, and their details, depend on.</summary>
    public PixelRect Beneath(PixelRect coarse, int fineLevel) =>
        coarse.Inflate(scheme.Reach).Coarser(-1).Offset(Lattice.Phase(fineLevel), Lattice.Phase(fineLevel));

    /// <summary>The samples of its own level that a node's details depend on.</summary>
    public PixelRect FieldWindow(TileAddress address) => Beneath(address.ParentPixels.Inflate(apron), address.Level);

    public Plane Quarter(Plane tile, int quarter) => Part(tile, quarter, TileAddress.Half);

    /// <summary>The part of a plane of a node's pending map that lies over one child.</summary>
    public Plane QuarterOfMap(Plane map, int quarter) => Part(map, quarter, TileAddress.Half / 2);

    /// <summary>Carries such a part down to the child, from a node of this level.</summary>
    public Plane Inherit(Plane part, int level) => Synthesize(part, Plane.Zero, (TileAddress.Half / 2) + (2 * apron), level);

    /// <summary>How a level sees the rectangle of level-0 pixels: in Haar, the share of each pixel that is inside.</summary>
    public Plane Inside(PixelRect bounds, int level, PixelRect window) =>
        bounds.Coarser(level).Inflate(-1 - Spread).Contains(window) && (level >= 0 || apron == 0)
        ? Plane.One
        : PlaneMath.Outer(
            Lattice.Box(bounds.X, bounds.Right, level, window.X, (int)window.Width),
            Lattice.Box(bounds.Y, bounds.Bottom, level, window.Y, (int)window.Height));

    /// <summary>
    /// The low band of a field that covers <see cref="Beneath"/>, and its details with zero in the low band's place.
    /// </summary>
    public (Plane Low, Plane Details) Analyse(Plane field)
    {
        if (field.IsConstant)
        {
            return (field, Plane.Zero);
        }

        int reach = scheme.Reach, width = field.Width / 2, height = field.Length / field.Width / 2;
        int columns = width - (2 * reach), rows = height - (2 * reach), n = columns * rows;
        using var scratch = new Scratch<double>(field.Length);
        Polyphase.Split<double>(field.As<double>(field.Length), field.Width, scratch.Span);
        scheme.Forward(scratch.Span, width);
        double[] low = Plane.Allocate<double>(n), details = Plane.Allocate<double>(4 * n);
        details.AsSpan(0, n).Clear();
        for (int band = 0; band < 4; band++)
        {
            for (int y = 0; y < rows; y++)
            {
                scratch.Span.Slice((((band * height) + y + reach) * width) + reach, columns)
                    .CopyTo((band == 0 ? low : details).AsSpan((band * n) + (y * columns)));
            }
        }

        return (new Plane(low, columns), new Plane(details, columns));
    }

    /// <summary>Doubles a square of the level above <paramref name="level"/>, adds details, and trims the apron back.</summary>
    public abstract Plane Synthesize(Plane parent, Plane details, int side, int level);

    /// <summary>
    /// A node's details, in the form that <see cref="Synthesize"/> takes, from a field that covers <see cref="FieldWindow"/>.
    /// </summary>
    /// <param name="field">The values.</param>
    /// <param name="inside">Weights that confine the details to the bounds.</param>
    public abstract Plane DetailsOf(Plane field, Plane inside);

    private Plane Part(Plane plane, int quarter, int size) =>
        plane.Crop((quarter & 1) * size, (quarter >> 1) * size, size + (2 * apron), size + (2 * apron)).Simplified();
}
