using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Tones;

namespace TileEngine.Mosaic.Balancing;

/// <summary>
/// Finds every layer's gains and offsets from all the overlaps at once. Each overlap counts by how well it fits, and each
/// layer is anchored to its own exposure, so exact overlaps are met exactly and doubtful ones move little.
/// </summary>
internal sealed class BalanceSolver
{
    /// <summary>About how far a logarithm of a gain is expected to lie from zero.</summary>
    private const double GainSpread = 0.15;

    /// <summary>A layer that is this much flatter than its neighbours has half the say.</summary>
    private const double HazeSpread = 0.05;

    /// <summary>What is left of an anchor that is only there to make the answer unique.</summary>
    private const double Loose = 1e-6;

    /// <summary>An offset leaves the dark parts of a band at least this share of what a plain gain would.</summary>
    private const double DarkShareMin = 0.25;

    /// <summary>Highlights may be asked to pass the top by this factor, which a gentle knee takes back.</summary>
    private const double HarmlessGain = 1.04;

    private const int TighteningsMax = 20;

    private readonly List<Party> parties;
    private readonly List<LayerProfile> profiles;
    private readonly List<Overlap> overlaps;
    private readonly bool isLight;
    private readonly Relation[][] relations;
    private readonly double[] weights, anchors;
    private readonly (double X, double Y)[] centres;
    private readonly int[] groupOf;
    private readonly HashSet<int> heldGroups;

    public BalanceSolver(BalanceProblem problem, MosaicInputs inputs, bool isLight)
    {
        (parties, overlaps, this.isLight) = (problem.Parties, problem.Overlaps, isLight);
        profiles = parties.ConvertAll(party => party.Profile);
        relations = [.. overlaps.Select(overlap => Array.ConvertAll(overlap.Fits, fit => Relate(overlap, fit)))];

        // One weight for all bands, since a band that was anchored harder than the others would tint the scene.
        weights = [.. overlaps.Zip(relations, (overlap, own) => Weigh(overlap.Evidence, own))];
        var areas = parties.Select(party => party.Bounds);
        centres = [.. areas.Select(area => (area.X + (area.Width / 2.0), area.Y + (area.Height / 2.0)))];

        var sets = new DisjointSets(parties.Count);
        overlaps.ForEach(overlap => sets.Join(overlap.A, overlap.B));
        groupOf = [.. Enumerable.Range(0, parties.Count).Select(sets.GroupOf)];
        var held = Enumerable.Range(0, parties.Count).Where(i => parties[i].IsDatum).ToList();
        heldGroups = [.. held.Select(i => groupOf[i])];
        var led = held.Where(i => parties[i].IsReference).Select(i => groupOf[i]).ToHashSet();
        anchors = [.. Says().Select((say, i) => say / (GainSpread * GainSpread) * (led.Contains(groupOf[i]) ? Loose : 1))];
        held.ForEach(i => anchors[i] = DifferenceGraph.Held);
        if (inputs.Kind == ImageKind.Photo && isLight)
        {
            SaveHighlights(inputs.Type.MaxValue());
        }

        // A photograph's exposures differ by gains alone; an offset would fog its blacks.
        Relation Relate(Overlap overlap, BandFit fit) => Relation.Of(
            fit, isLight, allowsOffset: overlap.Evidence.TellsContrast && !(isLight && inputs.Kind == ImageKind.Photo));
    }

    /// <summary>One for each party.</summary>
    public (Setting Setting, ToneCurve Curve)[] Solve(int band, double top)
    {
        double[] plain = Solve(WithoutDrift(Wishes(k => relations[k][band].Brightness)), kept => kept[band].Brightness);
        double[] extra = Solve(Wishes(k => relations[k][band].Contrast), kept => kept[band].Contrast);
        double[] brightness = Exp(plain), gains = [.. brightness.Zip(Exp(extra), (gain, contrast) => gain * contrast)];

        // Unless the overlaps say otherwise, a change of contrast turns about the layer's mean.
        double[] pivots = [.. gains.Select((gain, i) => (brightness[i] - gain) * profiles[i].Bands[band].Mean)];
        double[] shifts = Solve(Wishes(Shift), kept => kept[band].Shift);
        return [.. gains.Select((gain, i) => (
            new Setting(plain[i], extra[i], shifts[i]),
            Curve(gain, pivots[i] + shifts[i], brightness[i], profiles[i].Bands[band], top)))];

        // Light is not shifted to make up for a gain that its anchor held back.
        double Shift(int k)
        {
            var (a, b, fit) = (overlaps[k].A, overlaps[k].B, overlaps[k].Fits[band]);
            double apart = (gains[b] * fit.MeanB) + pivots[b] - ((gains[a] * fit.MeanA) + pivots[a]);
            double apartByGain = (brightness[b] * fit.MeanB) - (brightness[a] * fit.MeanA);
            return isLight ? apart - ((1 - relations[k][band].Belief) * apartByGain) : apart;
        }
    }

    private static double Weigh(Evidence evidence, Relation[] bands)
    {
        double variance = bands.Average(band => band.Variance);
        return variance > 0 ? 1 / (variance + (evidence.Uncertainty * evidence.Uncertainty)) : 0;
    }

    private static double[] Exp(double[] logarithms) => Array.ConvertAll(logarithms, Math.Exp);

    /// <summary>Solves for how far each party lies from its kept value, or from zero if it has none.</summary>
    private double[] Solve(Difference[] wishes, Func<Setting[], double> keptValue)
    {
        double[] kept = [.. parties.Select(party => party is { Kept: { } own, IsDatum: false } ? keptValue(own) : 0)];
        var rest = Array.ConvertAll(wishes, wish => wish with { Value = wish.Value - (kept[wish.A] - kept[wish.B]) });
        double[] holds = [.. anchors.Zip(parties, (anchor, party) => party.Kept is null ? anchor : DifferenceGraph.Held)];
        return [.. DifferenceGraph.Solve(rest, holds).Zip(kept, (change, start) => start + change)];
    }

    /// <summary>Water and shadow are seldom among the patches that were fitted, and an offset must not crush them.</summary>
    private ToneCurve Curve(double gain, double offset, double brightness, BandProfile band, double top)
    {
        double darkMin = DarkShareMin * Math.Min(1, brightness) * band.Dark, mean = (gain * band.Mean) + offset;
        if (isLight && offset < 0 && band.Dark > 0 && band.Mean > band.Dark && (gain * band.Dark) + offset < darkMin)
        {
            gain = Math.Max((mean - darkMin) / (band.Mean - band.Dark), darkMin / band.Dark);
            offset = darkMin - (gain * band.Dark);
        }

        return isLight ? ToneCurve.Fitted(gain, offset, band, top) : new ToneCurve(gain, offset);
    }

    private Difference[] Wishes(Func<int, double> value) =>
        [.. overlaps.Select((overlap, k) => new Difference(overlap.A, overlap.B, value(k), weights[k]))];

    /// <summary>A small scene follows a large one, and a hazy scene follows a clear one.</summary>
    private IEnumerable<double> Says()
    {
        double[] largest = [.. profiles.Select(profile => profile.Area)];
        double[] haze = new double[largest.Length], total = new double[largest.Length];
        foreach (var (k, (a, b, _, _)) in overlaps.Index())
        {
            double hazier = weights[k] * relations[k].Average(band => band.Haze);
            (largest[a], largest[b]) = (Math.Max(largest[a], profiles[b].Area), Math.Max(largest[b], profiles[a].Area));
            (haze[a], haze[b]) = (haze[a] - hazier, haze[b] + hazier);
            (total[a], total[b]) = (total[a] + weights[k], total[b] + weights[k]);
        }

        return profiles.Select((profile, i) =>
        {
            double flatness = total[i] > 0 ? Math.Max(0, haze[i] / total[i]) / HazeSpread : 0;
            return largest[i] > 0 ? profile.Area / largest[i] / (1 + (flatness * flatness)) : 1;
        });
    }

    /// <summary>
    /// Automatic exposure fits a bright sky and dark ground into one range, and undoing it would burn the sky out. So a
    /// group's anchors are tightened, which gives up its widest differences first, until all its highlights fit.
    /// </summary>
    private void SaveHighlights(double top)
    {
        var wishes = WithoutDrift(Wishes(k => relations[k].Average(band => band.Brightness)));
        for (int round = 0; round < TighteningsMax; round++)
        {
            double[] gains = Exp(Solve(wishes, kept => kept.Average(band => band.Brightness)));
            var burnt = Enumerable.Range(0, gains.Length).Where(i => parties[i].Kept is null)
                .Where(i => gains[i] > HarmlessGain && gains[i] * profiles[i].Bands.Max(band => band.Bright) > HarmlessGain * top)
                .Select(i => groupOf[i]).Except(heldGroups).ToHashSet();
            if (burnt.Count == 0)
            {
                return;
            }

            for (int i = 0; i < anchors.Length; i++)
            {
                anchors[i] *= burnt.Contains(groupOf[i]) ? 2 : 1;
            }
        }
    }

    private Difference[] WithoutDrift(Difference[] wishes)
    {
        double[] free = DifferenceGraph.Solve(wishes, Array.ConvertAll(anchors, anchor => anchor * Loose));
        var members = Enumerable.Range(0, groupOf.Length).ToLookup(i => groupOf[i]);
        var slopes = wishes.GroupBy(wish => groupOf[wish.A]).Where(group => !heldGroups.Contains(group.Key))
            .ToDictionary(group => group.Key, group => Drift.Of([.. members[group.Key]], [.. group], centres, free));
        return Array.ConvertAll(wishes, wish =>
        {
            var (slope, a, b) = (slopes.GetValueOrDefault(groupOf[wish.A]), centres[wish.A], centres[wish.B]);
            return wish with { Value = wish.Value - (slope.X * (a.X - b.X)) - (slope.Y * (a.Y - b.Y)) };
        });
    }
}
