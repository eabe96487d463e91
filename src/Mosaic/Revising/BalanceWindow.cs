using TileEngine.Mosaic.Balancing;
using TileEngine.Mosaic.Record;

namespace TileEngine.Mosaic.Revising;

/// <summary>
/// Gathers the scenes around a change, ring by ring, for its balance. A small image is balanced whole, as if all its scenes had
/// come together. In a large one the last ring keeps its gains, which ties the change to the rest.
/// </summary>
internal static class BalanceWindow
{
    private const int ScenesWanted = 100;

    /// <param name="record">The image's.</param>
    /// <param name="revision">The change.</param>
    /// <param name="changed">The bounds of the scenes that come and go.</param>
    /// <param name="dropped">The ids of those that leave the record.</param>
    /// <param name="balances">False if all keep their gains.</param>
    public static List<Remembered> Around(
        SceneRecord record, Revision revision, IEnumerable<PixelRect> changed, IEnumerable<int> dropped, bool balances)
    {
        var scenes = revision.Members.Select(member => record.Get(member.Id)).ToList();
        HashSet<int> seen = [.. dropped, .. scenes.Select(scene => scene.Id)];
        HashSet<int> held = [.. revision.Datum, .. revision.Members.Where(member => !member.IsFree).Select(member => member.Id)];
        var whole = scenes.Where((scene, i) => revision.Members[i].Crop == scene.Bounds).Select(scene => scene.Bounds);
        var ring = changed.Concat(whole).ToList();
        double areaMax = Neighbourhood.SizeRatioMax * ring.Max(area => area.Area);
        while (ring.Count > 0)
        {
            var next = ring.SelectMany(record.Meeting).Where(listing => seen.Add(listing.Id)).ToList();
            scenes.AddRange(next.Select(listing => record.Get(listing.Id)));
            var isOpen = next.ToLookup(listing => scenes.Count < ScenesWanted && listing.Bounds.Area <= areaMax);
            held.UnionWith(isOpen[false].Select(listing => listing.Id));
            ring = [.. isOpen[true].Select(listing => listing.Bounds)];
        }

        held.UnionWith(scenes.Where(scene => !balances || !scene.Flags.Balances).Select(scene => scene.Id));
        return [.. scenes.OrderBy(scene => scene.Id).Select(scene =>
            new Remembered(scene.Id, scene.Bounds, scene.Memory!, held.Contains(scene.Id), scene.IsReference))];
    }

    /// <summary>In a reblend, a scene remembers only how it met pixels that it now hides.</summary>
    public static List<Remembered> ForReblend(IEnumerable<RecordedScene> scenes, bool balances) =>
    [
        .. from scene in scenes
           where scene.HidesOtherPixels && balances
           let links = scene.Memory!.Links.Where(link => link.Other == Link.StoredPixels)
           let memory = scene.Memory! with { Links = [.. links] }
           select new Remembered(scene.Id, scene.Bounds, memory, IsHeld: false, scene.IsReference),
    ];
}
