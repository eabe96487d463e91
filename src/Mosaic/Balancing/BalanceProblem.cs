using TileEngine.Mosaic.Layers;

namespace TileEngine.Mosaic.Balancing;

/// <summary>One party to a balance: a scene, or stored pixels.</summary>
/// <param name="Bounds">On level 0.</param>
/// <param name="Profile">Empty for stored pixels.</param>
internal sealed record Party(PixelRect Bounds, LayerProfile Profile)
{
    /// <summary>As links name it; negative for one that they must not name.</summary>
    public int Id { get; init; } = Link.StoredPixels;

    public bool IsReference { get; init; }

    /// <summary>For each band, if they are not to change.</summary>
    public Setting[]? Kept { get; init; }

    /// <summary>True if it stays as it is, and the rest must follow.</summary>
    public bool IsDatum => IsReference || Id == Link.StoredPixels;
}

/// <summary>
/// A mosaic's layers and their overlaps, joined with the remembered scenes around them. Those are solved for too, though their
/// pixels stay, so that a few scenes get the gains that they would have had among all.
/// </summary>
internal sealed class BalanceProblem
{
    public BalanceProblem(
        IReadOnlyList<Layer> layers, IEnumerable<LayerProfile> profiles, IEnumerable<Overlap> measured, MosaicInputs inputs,
        BalanceHistory history)
    {
        var known = history.Scenes.ToDictionary(scene => scene.Id);
        Parties = [.. layers.Zip(profiles, PartyOf)];
        Parties.AddRange(history.Scenes.ExceptBy(history.Ids, scene => scene.Id).Select(Recall));
        Parties.Add(new Party(default, LayerProfile.Empty(inputs.Bands)));
        var positions = new Dictionary<int, int>();
        foreach (var (position, party) in Parties.Index())
        {
            positions[party.Id] = position;
        }

        Overlaps = [.. measured];
        foreach (var scene in history.Scenes)
        {
            Overlaps.AddRange(scene.Memory.Links.Where(link => positions.ContainsKey(link.Other))
                .Select(link => new Overlap(positions[link.Other], positions[scene.Id], link.Evidence, link.Fits)));
        }

        Party PartyOf(Layer layer, LayerProfile profile)
        {
            if (layer.IsBackdrop)
            {
                return new Party(layer.AreaAt(0), profile);
            }

            var (id, role) = (history.Ids[layer.Input], inputs.RoleOf(layer.Input));
            var party = role.Part == ScenePart.Neighbour ? Recall(known[id]) : new Party(layer.AreaAt(0), profile) { Id = id };
            return party with { IsReference = inputs.IsDatum(layer) };
        }
    }

    /// <summary>The layers come first, in their order.</summary>
    public List<Party> Parties { get; }

    /// <summary>Between positions in <see cref="Parties"/>.</summary>
    public List<Overlap> Overlaps { get; }

    private static Party Recall(Remembered scene) => new(scene.Bounds, scene.Memory.Profile)
    {
        Id = scene.Id,
        IsReference = scene.IsReference,
        Kept = scene.IsHeld ? scene.Memory.Settings : null,
    };
}
