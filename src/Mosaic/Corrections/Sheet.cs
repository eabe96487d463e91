using TileEngine.Mosaic.Seams;
using TileEngine.Wavelet.Blending;

namespace TileEngine.Mosaic.Corrections;

/// <summary>Layers that touch each other, and the geometry of their blend. Nothing in it depends on the machine.</summary>
internal sealed class Sheet
{
    /// <summary>From these sizes on, the gradient blend goes a level deeper, which quarters the coarse problem.</summary>
    /// <remarks>A fifth level would cost the tiles on seams more than it saves.</remarks>
    private const double MediumPixels = 1 << 21, LargePixels = MosaicInputs.LargePixels;

    /// <summary>Leaves the projection room past the rim in which seams cannot be measured.</summary>
    private const int HaloMin = 32;

    /// <summary>The natural blend's reach, as a share of the side of a typical scene.</summary>
    private const double ReachShare = 0.3;

    /// <param name="level">Of the layers.</param>
    /// <param name="members">Without copies for wrapping.</param>
    /// <param name="inputs">The mosaic's.</param>
    public Sheet(int level, IReadOnlyList<PlacedLayer> members, MosaicInputs inputs)
    {
        var options = inputs.Options;
        (Id, Area) = (members[0].Sheet, members.Aggregate(default(PixelRect), (all, member) => all.Union(member.Area)));
        var turn = inputs.Wraps ? inputs.Bounds.Coarser(level) : default;
        Wraps = inputs.Wraps && Area.Width >= turn.Width;
        (MemberAreas, HasBackdrop) = ([.. members.Select(member => member.Area)], members.Any(member => member.Layer.IsBackdrop));
        bool isFree = Wraps && !HasBackdrop;
        Poles = isFree ? [.. inputs.Turn.PolesOf(turn).Where(pole => pole.Row >= Area.Y && pole.Row < Area.Bottom)] : [];
        IsBlended = options.Method != BlendMethod.None && (members.Count > 1 || Wraps);
        int gradientDepth = HasBackdrop ? inputs.GradientDepthUsual
            : Area.Area >= LargePixels ? 4
            : Area.Area >= MediumPixels ? 3
            : 2;
        long thinnest = members.Where(member => !member.Layer.IsBackdrop)
            .Min(member => Math.Min(member.Area.Width, member.Area.Height));
        Depth = options.Depth ?? (options.IsGradient ? gradientDepth
            : options.Method != BlendMethod.Multiband ? 0
            : options.Grain != Grain.None ? 3
            : Math.Clamp((int)long.Log2(thinnest) - 3, 1, MosaicInputs.MultibandDepthUsual));
        Halo = options.IsGradient ? Math.Max(HaloMin, CurlFreeProjection.HaloCells << Depth)
            : Depth > 0 ? Multiband.HaloCells << Depth
            : 0;
        int side = !options.IsGradient && Depth >= 5 && inputs.Bands <= 8 ? 2 * PixelRect.TileSize : PixelRect.TileSize;
        Layout = new CorrectionLayout(side, options.IsGradient ? side >> Depth : 0, inputs.Bands, inputs.Type.Size() == 1);
        var padded = Area.Inflate(Wraps || options.IsGradient ? Halo : 2 << Depth);
        long windowPixels = Math.Min(side + (2 * Halo), padded.Width) * Math.Min(side + (2 * Halo), padded.Height);
        TaskBytes = windowPixels * ((options.IsGradient ? 40 : 80) + (8 * inputs.Bands));

        // A spline reaches one cell past the pixels. A panorama closes after a whole number of cells instead.
        var cells = Area.Coarser(Depth);
        Cells = Wraps ? cells with { Y = cells.Y - 1, Height = cells.Height + 2 } : cells.Inflate(1);
        Period = options.IsGradient ? cells.Width << Depth : Area.Width;
        double[] areas = [.. members.Where(member => !member.Layer.IsBackdrop).Select(member => member.Area.Area).Order()];
        Reach = options.Method == BlendMethod.Natural ? ReachShare * Math.Sqrt(areas[areas.Length / 2]) : null;
        PoleStage = FormattableString.Invariant($"poles-{level - Limits.LevelMin}-{Id}");
    }

    public int Id { get; }

    public PixelRect Area { get; }

    public PixelRect[] MemberAreas { get; }

    public bool HasBackdrop { get; }

    public bool Wraps { get; }

    /// <summary>Those of a sphere that it reaches, unless it has stored pixels, which must stay as they are.</summary>
    public (long Row, int Inwards)[] Poles { get; }

    /// <summary>The distance after which a wrapping sheet repeats.</summary>
    public long Period { get; }

    /// <summary>False when the plain composite is the result.</summary>
    public bool IsBlended { get; }

    /// <summary>The number of wavelet levels.</summary>
    public int Depth { get; }

    /// <summary>The pixels over which a correction falls to 1/e, or null if it does not die away.</summary>
    public double? Reach { get; }

    /// <summary>How far past its block a task looks.</summary>
    public int Halo { get; }

    public CorrectionLayout Layout { get; }

    /// <summary>About the memory that one task needs: a dozen or two fields the size of its window.</summary>
    public long TaskBytes { get; }

    public int BlockBits => int.Log2(Layout.Side);

    /// <summary>The gradient blend's coarse grid.</summary>
    public PixelRect Cells { get; }

    /// <summary>Where the <see cref="MultibandPoles"/> are saved.</summary>
    public string PoleStage { get; }
}
