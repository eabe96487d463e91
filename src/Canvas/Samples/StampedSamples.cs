using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Writing;

namespace TileEngine.Canvas.Samples;

/// <summary>
/// The samples of a tile after an edit at its own level. A sample keeps its bits where the edit does not show, takes the
/// foreground's where nothing else does, and is computed only where the two mix. All planes cover the same pixels.
/// </summary>
/// <param name="Rules">The image's.</param>
/// <param name="Stamp">The edit.</param>
/// <param name="Old">The tile before; empty will do if the edit hides it.</param>
/// <param name="Computed">What arithmetic makes of the two.</param>
/// <param name="Inside">The share of each pixel that is inside the bounds.</param>
internal sealed record StampedSamples(SampleRules Rules, Stamp Stamp, PixelPlanes Old, Plane[] Computed, Plane Inside)
{
    private const double CoverageNoise = 1e-15, MagnitudeMax = 1e240;

    /// <summary>Finer detail is added to computed samples, which may be far larger than it, so they keep every bit.</summary>
    public bool HasDetailBeneath { get; init; }

    /// <summary>What the planes cover, if not a tile.</summary>
    public PixelRect Window { get; init; } = PixelRect.OfTile(0, 0);

    public Plane[] Find()
    {
        if (Stamp is { Map.HidesDetail: true, Source: { } source } && Inside.Is(1) && source.Planes[^1].Is(1))
        {
            return source.FindSamples();
        }

        Plane[] old = Old.FindSamples(), laid = Stamp.Source?.FindSamples() ?? Plane.Repeat(Plane.Zero, Old.Bands);
        return [.. Enumerable.Range(0, Old.Bands).Select(band => FindBand(band, old[band], laid[band]))];
    }

    private Plane FindBand(int band, PlaneView old, PlaneView laid)
    {
        PlaneView scale = Stamp.Map.Scale[band], tint = Stamp.Map.Tint[band], fill = Stamp.Fill[band], inside = Inside;
        PlaneView before = Old.CoverageOf(band), after = Computed.CoverageOf(band, Old.Bands), colour = Computed[band];
        PlaneView laidCoverage = Stamp.Source?.CoverageOf(band) ?? Plane.Zero;
        double[] samples = Plane.Allocate<double>((int)Window.Area);
        for (int i = 0; i < samples.Length; i++)
        {
            bool oldShows = before[i] > 0 && scale[i] != 0;
            if (!(after[i] > 0))
            {
                samples[i] = double.IsNaN(laid[i]) && inside[i] > 0 ? laid[i] : double.IsNaN(old[i]) ? old[i] : 0;
            }
            else if (oldShows && (Rules.IsCategorical || IsUntouched(i)))
            {
                samples[i] = old[i];
            }
            else if (laidCoverage[i] > 0 && (!oldShows || laid[i].IsExtreme()))
            {
                samples[i] = laid[i];
            }
            else
            {
                samples[i] = oldShows && old[i].IsExtreme() ? old[i] * Math.Sign(scale[i]) : Mixed(i);
            }
        }

        return new Plane(samples, (int)Window.Width);

        bool IsUntouched(int i) =>
            scale[i] == 1 && (tint[i] * before[i]) + (fill[i] * inside[i]) == 0
            && Math.Abs(after[i] - before[i]) <= CoverageNoise * before[i];

        double Mixed(int i)
        {
            double value = colour[i] / after[i];
            if (Math.Abs(value) > MagnitudeMax && Math.Abs(scale[i]) > 1)
            {
                throw TileEngineException.Limit("the change makes values too large to store");
            }

            return HasDetailBeneath && !Rules.IsCategorical ? value : Rules.Round(value);
        }
    }
}
