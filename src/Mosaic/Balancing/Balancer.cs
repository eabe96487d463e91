using System.Runtime.InteropServices;
using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Stages;

namespace TileEngine.Mosaic.Balancing;

/// <summary>Finds a gain and an offset for each layer and band from all the overlaps at once.</summary>
internal sealed class Balancer(Survey survey, IReadOnlyList<Layer> layers, int bands, SampleType type, IStageResults results)
{
    /// <summary>With many scenes on one spot, each is compared with this many of those before it.</summary>
    private const int PartnersMax = 24;
    private const int SamplesMin = 8;
    private readonly int finest = layers.Min(layer => layer.Scene.Level);

    /// <summary>A task measures one layer, and its overlaps with those before it.</summary>
    public TaskStage Stage { get; } = new("overlaps", "balancing", layers.Count, 8 << 20);

    private RectIndex Index => field ??= new RectIndex(layers.Select(layer => OverlapSamples.AreaAt(layer, finest)));

    /// <summary>Saves the layer's area and means, and then each overlap's other layer, samples and fits.</summary>
    public void RunTask(int b)
    {
        List<double> values = layers[b].IsBackdrop ? [.. new double[bands + 1]] : Totals(layers[b]);
        var before = Index.Find(OverlapSamples.AreaAt(layers[b], finest)).Where(a => a < b && !layers[b].IsBackdrop).Reverse();
        foreach (var overlap in before.Select(a => Fit(a, b)).OfType<Overlap>().Take(PartnersMax))
        {
            values.AddRange([overlap.A, overlap.Samples, .. MemoryMarshal.Cast<BandFit, double>(overlap.Fits)]);
        }

        results.SaveArray(new StageKey(Stage.Name, b), values.ToArray());
    }

    /// <summary>Backdrops and the reference scene keep their values, and so does a layer that overlaps no other.</summary>
    public Exposure[] Solve(int? reference)
    {
        double[][] measured = [.. layers.Select((_, b) => results.LoadArray<double>(new StageKey(Stage.Name, b)))];
        List<Overlap> overlaps = [.. measured.SelectMany(OverlapsOf)];
        bool[] held = [.. layers.Select(layer => layer.IsBackdrop || layer.Input == reference)];
        var sets = new DisjointSets(layers.Count);
        overlaps.ForEach(overlap => sets.Join(overlap.A, overlap.B));
        var freeGroups = Enumerable.Range(0, layers.Count).GroupBy(sets.GroupOf)
            .Where(group => group.Count() > 1 && !group.Any(i => held[i])).Select(group => group.ToArray()).ToList();
        var totals = Array.ConvertAll(measured, values => (Area: values[0], Means: values[1..(bands + 1)]));
        Exposure[] exposures = [.. layers.Select(_ => Exposure.Unchanged(bands))];
        for (int band = 0; band < bands; band++)
        {
            // Gains first, as logarithms: fitted together with the offsets they would shrink, since flat scenes agree best.
            double[] logs = DifferenceGraph.Solve([.. overlaps.Select(overlap => overlap.Gain(band))], held);
            freeGroups.ForEach(group => Centre(logs, group, i => logs[i]));
            double[] gains = [.. logs.Select(Math.Exp)];
            double[] offsets = DifferenceGraph.Solve([.. overlaps.Select(overlap => overlap.Offset(band, gains))], held);
            freeGroups.ForEach(group => Centre(offsets, group, i => ((gains[i] - 1) * totals[i].Means[band]) + offsets[i]));
            for (int i = 0; i < layers.Count; i++)
            {
                (exposures[i].Gains[band], exposures[i].Offsets[band]) = (gains[i], offsets[i]);
            }
        }

        return exposures;

        // Shifts a group's values so that the change they make is zero on average over its area.
        void Centre(double[] values, int[] group, Func<int, double> change)
        {
            double mean = group.Sum(i => totals[i].Area * change(i)) / group.Sum(i => totals[i].Area);
            Array.ForEach(group, i => values[i] -= mean);
        }
    }

    private IEnumerable<Overlap> OverlapsOf(double[] measured, int b) => measured.Skip(bands + 1)
        .Chunk(2 + (bands * Marshal.SizeOf<BandFit>() / sizeof(double)))
        .Select(row => new Overlap((int)row[0], b, (int)row[1], [.. MemoryMarshal.Cast<double, BandFit>(row.AsSpan(2))]));

    private Overlap? Fit(int a, int b)
    {
        var (first, second) = OverlapSamples.Take(survey, layers[a], layers[b], type);
        int count = first.Length / bands;
        return count < SamplesMin ? null : new Overlap(a, b, count, OverlapFit.Fit(first, second, bands, type.IsFloat() ? 0 : 1));
    }

    private List<double> Totals(Layer layer)
    {
        var thumbnail = survey.Load(layer, layer.Cells);
        var sums = new double[bands + 1];
        for (int i = 0; i < thumbnail.Cells.Area; i++)
        {
            var cell = thumbnail.At(i);
            sums[0] += cell[0];
            for (int band = 1; band <= bands; band++)
            {
                sums[band] += (double)cell[0] * cell[band];
            }
        }

        return [Math.ScaleB(sums[0], 2 * (layer.Scene.Level + layer.CellBits)), .. sums[1..].Select(sum => sum / sums[0])];
    }

    private sealed record Overlap(int A, int B, int Samples, BandFit[] Fits)
    {
        /// <summary>
        /// Where the scenes hardly correlate, their spreads say nothing about gain, and the wish is for equal gains.
        /// </summary>
        public Difference Gain(int band) =>
            new(A, B, Math.Clamp((Fits[band].Correlation - 0.5) / 0.4, 0, 1) * Math.Log(Fits[band].Slope), Weight(band));

        public Difference Offset(int band, double[] gains) =>
            new(A, B, (gains[B] * Fits[band].MeanB) - (gains[A] * Fits[band].MeanA), Weight(band));

        private double Weight(int band) => Samples / (1.01 - Math.Max(0, Fits[band].Correlation));
    }
}
