using TileEngine.Formats.Reading.Files;
using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Layers;

namespace TileEngine.Mosaic.Seams;

/// <summary>What tells a scene from its peers, whenever it arrived.</summary>
internal sealed record SceneStamp(DateTimeOffset? Date, string Name);

/// <summary>
/// Seams are cut one scene at a time, so they depend on the order. Among imagery of like size that competes, the order of arrival
/// means nothing, and those scenes are laid down by date and name. Then they give the same mosaic however they came.
/// </summary>
internal static class LayingOrder
{
    private const double SizeRatioMax = 2;

    public static Layer[] Of(IEnumerable<Layer> scenes, MosaicInputs inputs)
    {
        if (inputs.Kind != ImageKind.Imagery || inputs.Options.IsCollage || inputs.Stamps is not { } stamps)
        {
            return [.. scenes];
        }

        var byName = Comparer<string>.Create(Wildcards.CompareNaturally);
        return [.. RunsOfPeers(scenes, inputs).SelectMany(peers =>
            peers.OrderBy(scene => stamps[scene.Input].Date).ThenBy(scene => stamps[scene.Input].Name, byName))];
    }

    private static List<List<Layer>> RunsOfPeers(IEnumerable<Layer> scenes, MosaicInputs inputs)
    {
        List<List<Layer>> runs = [];
        var (least, greatest) = (0.0, 0.0);
        foreach (var scene in scenes)
        {
            double area = scene.Scene.Area.Area;
            bool competes = inputs.RoleOf(scene.Input).Flags.Seams == SeamMethod.Optimal;
            (least, greatest) = (Math.Min(least, area), Math.Max(greatest, area));
            if (!competes || greatest >= SizeRatioMax * least)
            {
                runs.Add([]);
                (least, greatest) = (competes ? area : 0, area);
            }

            runs[^1].Add(scene);
        }

        return runs;
    }
}
