using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Tones;

namespace TileEngine.Mosaic.Seams;

/// <summary>How a balanced layer differs from an earlier one that it touches, where both show the same thing.</summary>
/// <param name="Position">Of the earlier layer.</param>
/// <param name="Steps">For each band, the usual step from the earlier layer to the later.</param>
/// <param name="Tolerances">For each band, how far from that a step can lie and still be a matter of exposure.</param>
internal sealed record Agreement(int Position, float[] Steps, float[] Tolerances)
{
    /// <summary>About how far noise, the light of another date, and a camera's other exposure can part two views.</summary>
    private const float Noise = 0.04f, Seasons = 0.14f, ToneCurves = 0.5f;

    /// <summary>A step this large in every band, between views that share no detail, is taken for an overcast sky.</summary>
    private const float OvercastStep = 0.33f;

    public static Agreement Measure(int position, Thumbnail later, Thumbnail earlier, BlendScale scale, ImageKind kind)
    {
        var patches = Patches.Of(later, earlier);
        var sameGround = Patches.OfSameGround(patches, kind);
        if (sameGround.Count > 0)
        {
            float leastShading = kind == ImageKind.Photo ? ToneCurves : Noise;
            return ByPatches(position, sameGround, scale, leastShading);
        }

        if (patches.Count > 0)
        {
            return scale.IsRelative
                ? WithoutCommonDetail(position, later, earlier, scale)
                : ByPatches(position, patches, scale, Seasons);
        }

        int bands = later.Stride - 1;
        return Patches.AlongBorder(later, earlier) is [_, ..] border
            ? ByPatches(position, border, scale, kind == ImageKind.Photo ? ToneCurves : Seasons)
            : new Agreement(position, new float[bands], [.. Enumerable.Repeat(float.PositiveInfinity, bands)]);
    }

    /// <summary>A step that is large beside the ground's contrast would show if it were spread, however small.</summary>
    private static Agreement ByPatches(int position, List<Patch> patches, BlendScale scale, float leastShading)
    {
        float[] steps = new float[patches[0].A.Length], tolerances = new float[steps.Length];
        for (int band = 0; band < steps.Length; band++)
        {
            var apart = Of(patch => scale.Step(patch.A[band], patch.B[band], band));
            float contrast = 2 * Math.Min(
                Of(patch => scale.Step(patch.A[band], patches[0].A[band], band)).Spread,
                Of(patch => scale.Step(patch.B[band], patches[0].B[band], band)).Spread);
            float least = scale.IsRelative
                ? Math.Max(Math.Min(contrast, Seasons), leastShading)
                : Math.Max(Math.Max(contrast, Math.Abs(apart.Median) / 2), 1e-30f);
            (steps[band], tolerances[band]) = (apart.Median, Math.Max(4 * apart.Spread, least));
        }

        return new Agreement(position, steps, tolerances);

        Quantiles Of(Func<Patch, double> value) => new(patches.Count, i => (float)value(patches[i]));
    }

    /// <summary>Cloud and snow only brighten, so the darker parts of two such views are the ones to compare.</summary>
    private static Agreement WithoutCommonDetail(int position, Thumbnail later, Thumbnail earlier, BlendScale scale)
    {
        var shared = later.Cells.Intersect(earlier.Cells).Cells()
            .Where(cell => later.At(cell.X, cell.Y)[0] == 1 && earlier.At(cell.X, cell.Y)[0] == 1).ToList();
        var bands = Enumerable.Range(0, later.Stride - 1);
        float[] steps = [.. bands.Select(band => (float)scale.Step(Dark(later, band), Dark(earlier, band), band))];
        bool isOvercast = steps.Take(CloudRule.VisibleBands).All(step => Math.Abs(step) > OvercastStep);
        return new Agreement(position, isOvercast ? new float[steps.Length] : steps, Array.ConvertAll(steps, _ => Seasons));

        float Dark(Thumbnail view, int band) =>
            new Quantiles(shared.Count, i => view.At(shared[i].X, shared[i].Y)[band + 1]).At(0.2);
    }
}
