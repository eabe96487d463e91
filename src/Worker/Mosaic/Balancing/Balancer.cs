using TileEngine.Worker.Mosaic.Layers;
using TileEngine.Worker.Scenes;

namespace TileEngine.Worker.Mosaic.Balancing;

/// <summary>Finds a gain and an offset for each layer and band from all the overlaps at once.</summary>
internal sealed class Balancer(Survey survey, IReadOnlyList<Layer> layers, int bands, SampleType type, JobContext job)
{
    /// <summary>With many scenes on one spot, each is compared with this many of those before it.</summary>
    private const int PartnersMax = 24;
    private const int SamplesMin = 8;

    /// <summary>Backdrops and the reference scene keep their values, and so does a layer that overlaps no other.</summary>
    public Exposure[] Solve(int? reference)
    {
        var overlaps = FitOverlaps();
        bool[] held = [.. layers.Select(layer => layer.IsBackdrop || layer.Input == reference)];
        var sets = new DisjointSets(layers.Count);
        overlaps.ForEach(overlap => sets.Join(overlap.A, overlap.B));
        var freeGroups = Enumerable.Range(0, layers.Count).GroupBy(sets.GroupOf)
            .Where(group => group.Count() > 1 && !group.Any(i => held[i])).Select(group => group.ToArray()).ToList();
        var totals = freeGroups.SelectMany(group => group).ToDictionary(i => i, i => Totals(layers[i]));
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

    private List<Overlap> FitOverlaps()
    {
        int finest = layers.Min(layer => layer.Scene.Level), done = 0;
        var index = new RectIndex(layers.Select(layer => OverlapSamples.AreaAt(layer, finest)));
        var found = new List<Overlap>[layers.Count];
        Workers.ForEach(Enumerable.Range(0, layers.Count), job.Memory.ThreadsFor(8 << 20), b =>
        {
            var before = index.Find(OverlapSamples.AreaAt(layers[b], finest)).Where(a => a < b && !layers[b].IsBackdrop).Reverse();
            found[b] = [.. before.Select(a => Fit(a, b)).OfType<Overlap>().Take(PartnersMax)];
            job.Report(new JobProgress("balancing", (double)Interlocked.Increment(ref done) / layers.Count));
        }, job.Cancellation);
        return [.. found.SelectMany(overlaps => overlaps)];
    }

    private Overlap? Fit(int a, int b)
    {
        var (first, second) = OverlapSamples.Take(survey, layers[a], layers[b], type);
        int count = first.Length / bands;
        return count < SamplesMin ? null : new Overlap(a, b, count, OverlapFit.Fit(first, second, bands, type.IsFloat() ? 0 : 1));
    }

    private (double Area, double[] Means) Totals(Layer layer)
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

        return (Math.ScaleB(sums[0], 2 * (layer.Scene.Level + layer.CellBits)), [.. sums[1..].Select(sum => sum / sums[0])]);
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
