using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Stages;

namespace TileEngine.Mosaic.Balancing;

/// <summary>What two layers show over the ground that they share.</summary>
/// <param name="A">The earlier layer.</param>
/// <param name="B">The later one.</param>
/// <param name="Evidence">What the fits rest on.</param>
/// <param name="Fits">One for each band.</param>
internal sealed record Overlap(int A, int B, Evidence Evidence, BandFit[] Fits)
{
    /// <summary>With fewer patches, neither a slope nor a correlation means anything.</summary>
    private const int PatchesForSlope = 12;

    /// <summary>An overlap whose detail does not match has no say at the first correlation, and all at the second.</summary>
    private const double BroadCorrelationMin = 0.55, BroadCorrelationFull = 0.95;

    /// <summary>It has all its say if the logarithms of its contrasts differ by the first, and none at the second.</summary>
    private const double BroadContrastFull = 0.6, BroadContrastMax = 1.2;

    /// <summary>The uncertainty of a gain from one patch whose detail does not match at all, and from a broad match.</summary>
    private const double PatchUncertainty = 0.2, BroadUncertainty = 0.04;

    private bool IsFlat => Array.TrueForAll(Fits, fit => fit.SpreadA == 0 && fit.SpreadB == 0);

    /// <summary>From 0 to 1. It has no threshold, at which a slight change of grid would make or break a link.</summary>
    private double LikenessInTheLarge =>
        Relation.Ramp(Fits.Average(fit => fit.Correlation), BroadCorrelationMin, BroadCorrelationFull)
        * Relation.Ramp(Fits.Average(ContrastApart), BroadContrastMax, BroadContrastFull);

    /// <summary>Null if the layers share nothing to judge their exposure by.</summary>
    public static Overlap? Measure(int a, int b, List<Patch> patches, ImageKind kind, SampleType type)
    {
        var sameGround = Patches.OfSameGround(patches, kind);
        if (sameGround.Count > 0)
        {
            double mismatch = 1 - Math.Max(0, sameGround.Average(patch => patch.Correlation));
            double uncertainty = PatchUncertainty * mismatch / Math.Sqrt(Patches.Worth(sameGround));
            return Fit(sameGround, new Evidence(uncertainty, Patches.Worth(sameGround) >= PatchesForSlope));
        }

        if (Patches.Worth(patches) < PatchesForSlope)
        {
            return null;
        }

        // Scenes that are out of register still agree in the large, which a cloud or an open sea does not.
        var broad = Fit(patches, new Evidence(BroadUncertainty, TellsContrast: false));
        return broad.IsFlat ? broad with { Evidence = default }
            : broad.LikenessInTheLarge is > 0 and var likeness ? broad with { Evidence = new(BroadUncertainty / likeness, false) }
            : null;

        Overlap Fit(List<Patch> chosen, Evidence evidence)
        {
            float[] first = [.. chosen.SelectMany(patch => patch.A)], second = [.. chosen.SelectMany(patch => patch.B)];
            return new Overlap(a, b, evidence, OverlapFit.Fit(first, second, chosen[0].A.Length, type.IsFloat() ? 0 : 0.5));
        }
    }

    public static Overlap Read(Unpacker from) =>
        new(from.Next<int>(), from.Next<int>(), from.Next<Evidence>(), from.NextArray<BandFit>());

    public void Write(Packer to) => to.Add(A).Add(B).Add(Evidence).AddArray<BandFit>(Fits);

    private static double ContrastApart(BandFit fit) => Math.Abs(Math.Log(fit.Slope * Math.Abs(fit.MeanA / fit.MeanB)));
}

/// <param name="Uncertainty">Of the gain, as a share of it, however well the patches lie on a line.</param>
/// <param name="TellsContrast">True if there is enough to fit an offset beside the gain.</param>
internal readonly record struct Evidence(double Uncertainty, bool TellsContrast);
