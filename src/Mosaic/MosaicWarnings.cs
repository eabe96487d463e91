using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Layers;

namespace TileEngine.Mosaic;

/// <summary>Tells the user when a mosaic's inputs or result look wrong, and what to do about it.</summary>
internal static class MosaicWarnings
{
    private const double ClippedShareMax = 0.005, GainMax = 2.5;

    /// <summary>Of a scene's outline. A photograph may well be black along a side or two.</summary>
    private const double ZeroRimMax = 0.1, PhotoZeroRimMax = 0.6;

    public static void AboutFill(MosaicInputs inputs, IReadOnlyList<LayerProfile> profiles, JobContext job)
    {
        double rimMax = inputs.Kind == ImageKind.Photo ? PhotoZeroRimMax : ZeroRimMax;
        var filled = inputs.Scenes.Where((_, i) => i >= inputs.OldRoles.Count && profiles[i].ZeroRim > rimMax).ToList();
        if (filled.Count > 0 && !inputs.Options.IsCollage)
        {
            string subject = filled.Count == 1 ? $"{filled[0].Name} has" : $"{filled[0].Name} and {filled.Count - 1} more have";
            job.Warn($"{subject} a border of zeros that is not marked as empty; if it is fill, give --nodata 0");
        }
    }

    public static void AboutResult(IReadOnlyList<BalancedScene> scenes, double clippedShare, BlendOptions options, JobContext job)
    {
        if (clippedShare > ClippedShareMax)
        {
            string remedy = options.Method == BlendMethod.Natural ? "--balance off" : "--blend natural";
            job.Warn($"the blend clipped {100 * clippedShare:0.#}% of the samples to black or white; try {remedy}");
        }

        var (name, gain) = scenes.SelectMany(scene => scene.Gains.Select(gain => (scene.Name, Gain: gain)))
            .DefaultIfEmpty((Name: "", Gain: 1)).MaxBy(band => Math.Max(band.Gain, 1 / band.Gain));
        if (gain is > GainMax or < 1 / GainMax)
        {
            job.Warn($"{name} was given a gain of {gain:G3}; check that the scenes have the same units, or give --balance off");
        }
    }
}
