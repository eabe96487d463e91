using TileEngine.Canvas.Pages;
using TileEngine.Canvas.Planes;
using TileEngine.Wavelet.Lifting;

namespace TileEngine.Canvas.Tree;

/// <summary>Haar's details are the four phases of each pixel's offset from its parent.</summary>
internal sealed class HaarTransform() : Transform(LiftingScheme.Haar, 0)
{
    private const int Side = PixelRect.TileSize;

    public override Plane Synthesize(Plane parent, Plane details, int side, int level) => HaarStep.Add(parent, details, side);

    public override Plane DetailsOf(Plane field, Plane inside)
    {
        if (field.IsConstant)
        {
            return Plane.Zero;
        }

        if (!inside.Is(1))
        {
            // Only pixels wholly inside take ink, summing to zero among themselves. One that is cut would pass it on outside.
            inside = PlaneMath.Combine(inside, Plane.Zero, (share, _) => share == 1 ? 1 : 0);
            Plane sums = Analyse(field.Times(inside)).Low, shares = Analyse(inside).Low;
            var mean = PlaneMath.Combine(sums, shares, (sum, share) => share > 0 ? sum / share : 0);
            field = field.Minus(Synthesize(mean, Plane.Zero, Side / 2, 0)).Times(inside);
        }

        double[] phases = Plane.Allocate<double>(Side * Side);
        Polyphase.Split<double>(field.As<double>(phases.Length), Side, phases);
        HaarPageReader.Centre(phases);
        return new Plane(phases, Side / 2);
    }
}
