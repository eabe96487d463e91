using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Stages;
using TileEngine.Mosaic.Tones;

namespace TileEngine.Mosaic.Balancing;

/// <summary>What the balance stage decides.</summary>
/// <param name="Scale">For the whole mosaic.</param>
/// <param name="Exposures">For each scene, in the order of the inputs.</param>
internal sealed record Balance(BlendScale Scale, Exposure[] Exposures);

/// <summary>The stage that measures each layer and its overlaps, and the central step that balances them.</summary>
internal sealed class Balancer(Survey survey, IReadOnlyList<Layer> layers, MosaicInputs inputs, IStageResults results)
{
    /// <summary>With many scenes on one spot, each is compared with this many of those before it.</summary>
    private const int PartnersMax = 24;

    private static readonly StageKey BalanceKey = new("balance", 0);
    private readonly int finest = layers.Min(layer => layer.Scene.Level);

    /// <summary>A task measures one layer, and its overlaps with those before it.</summary>
    public TaskStage Stage { get; } = new("overlaps", "balancing", layers.Count, 8 << 20);

    private RectIndex Index => field ??= new RectIndex(layers.Select(layer => layer.AreaAt(finest)));

    public void RunTask(int b)
    {
        var profile = layers[b].IsBackdrop ? LayerProfile.Empty(inputs.Bands) : LayerProfile.Measure(layers[b], survey);
        var result = new Packer().Add(profile.Area).Add(profile.ZeroRim).AddArray<BandProfile>(profile.Bands);
        if (inputs.Options.Balances && !layers[b].IsBackdrop)
        {
            float[] ceilings = survey.RangeOf(layers[b]).Ceilings();
            var partners = Index.Find(layers[b].AreaAt(finest)).Where(a => a < b && IsMeasured(layers[a], layers[b]));
            var overlaps = partners.Reverse().Select(a => Overlap.Measure(
                a, b, OverlapSamples.Take(survey, layers[a], layers[b], ceilings, inputs.Kind), inputs.Kind, inputs.Type));
            overlaps.OfType<Overlap>().Take(PartnersMax).ToList().ForEach(overlap => overlap.Write(result));
        }

        results.Save(new StageKey(Stage.Name, b), result.Bytes);
    }

    /// <summary>Saves the balance, and returns what there is to remember of each scene, in the order of the inputs.</summary>
    public BalanceMemory[] Solve(BalanceHistory history, CancellationToken cancellation)
    {
        var (profiles, measured) = LoadMeasurements();
        var problem = new BalanceProblem(layers, profiles, measured, inputs, history);
        var parties = problem.Parties;
        var scale = BlendScale.Choose(
            inputs.Kind, inputs.Type, [.. parties.Where(party => party.Id != Link.StoredPixels).Select(party => party.Profile)]);
        var solver = new BalanceSolver(problem, inputs, scale.IsRelative);
        List<(Setting Setting, ToneCurve Curve)[]> bands = [];
        for (int band = 0; band < inputs.Bands; band++)
        {
            cancellation.ThrowIfCancellationRequested();
            bands.Add(solver.Solve(band, inputs.Type.MaxValue()));
        }

        int[] scenes = [.. Enumerable.Range(0, layers.Count).Where(i => !layers[i].IsBackdrop).OrderBy(i => layers[i].Input)];
        var result = new Packer();
        scale.Write(result);
        foreach (int i in scenes)
        {
            new Exposure([.. bands.Select(band => band[i].Curve)], Exposure.WhiteOf(parties[i].Profile)).Write(result);
        }

        results.Save(BalanceKey, result.Bytes);
        var links = problem.Overlaps.Where(overlap => parties[overlap.A].Id >= 0)
            .ToLookup(overlap => overlap.B, overlap => new Link(parties[overlap.A].Id, overlap.Evidence, overlap.Fits));
        return [.. scenes.Select(i =>
            new BalanceMemory(parties[i].Profile, [.. bands.Select(band => band[i].Setting)], [.. links[i]]))];
    }

    public Balance Load()
    {
        var saved = new Unpacker(results, BalanceKey);
        return new Balance(BlendScale.Read(saved), [.. inputs.Scenes.Select(_ => Exposure.Read(saved))]);
    }

    /// <summary>The other overlaps are remembered, or must have no say.</summary>
    private bool IsMeasured(Layer earlier, Layer later) => earlier.IsBackdrop
        ? !earlier.IsFrame && inputs.RoleOf(later.Input).IsMatchedToStored
        : inputs.RoleOf(earlier.Input).Part != ScenePart.Neighbour || inputs.RoleOf(later.Input).Part != ScenePart.Neighbour;

    private (List<LayerProfile> Profiles, List<Overlap> Overlaps) LoadMeasurements()
    {
        var (profiles, overlaps) = (new List<LayerProfile>(), new List<Overlap>());
        for (int i = 0; i < layers.Count; i++)
        {
            var saved = new Unpacker(results, new StageKey(Stage.Name, i));
            profiles.Add(new LayerProfile(saved.Next<double>(), saved.Next<double>(), saved.NextArray<BandProfile>()));
            while (saved.HasMore)
            {
                overlaps.Add(Overlap.Read(saved));
            }
        }

        return (profiles, overlaps);
    }
}
