using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Layers;

namespace TileEngine.Mosaic.Seams;

/// <summary>
/// A scene's seam waits for those of the earlier scenes near it, so scenes that come row by row wait in a chain across the whole
/// mosaic. Which of two competing neighbours comes first hardly matters. A large mosaic is therefore laid down like the colours
/// of a chequerboard, and its rounds depend only on how many scenes lie on one another.
/// </summary>
internal static class Interleaving
{
    /// <summary>Chains up to this long are left as they are.</summary>
    private const int ChainMax = 24;

    private const double SameSiteShare = 0.75, InsetShare = 0.5, InsetSizeRatio = 2;

    public static Layer[] Of(Layer[] scenes, MosaicInputs inputs)
    {
        List<Layer> order = [];
        for (int start = 0, end; start < scenes.Length; start = end + 1)
        {
            end = Array.FindIndex(scenes, start, scene => inputs.FixedClaimOf(scene) is not null) is >= 0 and int fixedAt
                ? fixedAt
                : scenes.Length;
            order.AddRange(Interleave(scenes[start..end], inputs));
            order.AddRange(end < scenes.Length ? [scenes[end]] : []);
        }

        return [.. order];
    }

    /// <summary>The dates of one site keep their order, and so do a scene and an inset of it.</summary>
    private static IEnumerable<Layer> Interleave(Layer[] rivals, MosaicInputs inputs)
    {
        if (rivals.Length <= ChainMax || new SeamRounds(rivals, inputs).Ranges.Count <= ChainMax)
        {
            return rivals;
        }

        var index = new RectIndex(rivals.Select(SeamMask.CellsOf));
        int[] colours = new int[rivals.Length], sites = new int[rivals.Length];
        for (int i = 0; i < rivals.Length; i++)
        {
            int[] before = [.. index.Find(SeamMask.CellsOf(rivals[i])).TakeWhile(other => other < i)];
            sites[i] = before.FirstOrDefault(other => sites[other] == other && Shared(i, other) >= SameSiteShare, i);
            var followed = before.Where(other => sites[other] == sites[i] || IsInset(i, other));
            HashSet<int> taken = [.. before.Select(other => colours[other])];
            colours[i] = followed.Select(other => colours[other] + 1).DefaultIfEmpty().Max();
            while (taken.Contains(colours[i]))
            {
                colours[i]++;
            }
        }

        return Enumerable.Range(0, rivals.Length).OrderBy(i => colours[i]).Select(i => rivals[i]);

        double Size(int scene) => rivals[scene].Scene.Area.Area;

        double Shared(int a, int b) => rivals[a].Scene.Area.Intersect(rivals[b].Scene.Area).Area / Math.Min(Size(a), Size(b));

        bool IsInset(int a, int b) =>
            Math.Max(Size(a), Size(b)) >= InsetSizeRatio * Math.Min(Size(a), Size(b)) && Shared(a, b) >= InsetShare;
    }
}
