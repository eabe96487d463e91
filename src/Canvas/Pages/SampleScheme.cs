using System.Numerics;
using TileEngine.Canvas.Planes;
using TileEngine.Storage;

namespace TileEngine.Canvas.Pages;

/// <summary>How one band of a sample page is coded.</summary>
/// <param name="Form">Counts the samples as whole numbers.</param>
/// <param name="Predictor">Predicts each from its neighbours.</param>
/// <param name="First">The number that stands for everything above the tile.</param>
internal readonly record struct SampleScheme(SampleForm Form, SamplePredictor Predictor, long First)
{
    private const int Side = PixelRect.TileSize;

    /// <summary>Choices look at one pixel in so many; not a divisor of a row, so that all columns are seen.</summary>
    private const int ProbeStride = 211, ProbesMax = Side * Side / ProbeStride;

    public static SampleScheme Read(ref ByteReader reader) =>
        new(SampleForm.Read(ref reader), SamplePredictor.Read(ref reader), reader.Signed());

    /// <summary>Judged on a few pixels: a poor choice costs bytes, never accuracy.</summary>
    public static SampleScheme Choose(double[] samples, PlaneView coverage)
    {
        var places = ChoosePlaces(samples, coverage);
        var (best, leastBits) = (default(SampleScheme), long.MaxValue);
        foreach (var form in SampleForm.Candidates([.. places.Select(at => samples[at])]))
        {
            var (probes, listedBits) = Probe(samples, coverage, places, form);
            foreach (var predictor in (ReadOnlySpan<SamplePredictor>)[SamplePredictor.West, default, SamplePredictor.Fit(probes)])
            {
                long bits = listedBits;
                foreach (var (number, around) in probes)
                {
                    bits += 64 - BitOperations.LeadingZeroCount(SampleCoder.Fold(number - predictor.Predict(around)));
                }

                if (bits < leastBits)
                {
                    (best, leastBits) = (new SampleScheme(form, predictor, probes.FirstOrDefault().Number), bits);
                }
            }
        }

        return best;
    }

    public void Write(ByteWriter writer)
    {
        Form.Write(writer);
        Predictor.Write(writer);
        writer.Signed(First);
    }

    /// <summary>Pixels with ordinary data, looked for more closely where there are few.</summary>
    private static List<int> ChoosePlaces(double[] samples, PlaneView coverage)
    {
        var places = new List<int>();
        for (int stride = ProbeStride; places.Count < ProbesMax / 8 && stride > 0; stride /= 14)
        {
            places.Clear();
            for (int at = 0; at < samples.Length && places.Count < ProbesMax; at += stride)
            {
                if (coverage[at] > 0 && samples[at].IsOrdinary())
                {
                    places.Add(at);
                }
            }
        }

        return places;
    }

    /// <summary>The pixels that a form can count, with their neighbours, and what the others would cost.</summary>
    private static (List<(long Number, Neighbours Around)> Probes, long ListedBits) Probe(
        double[] samples, PlaneView coverage, List<int> places, SampleForm form)
    {
        var (probes, listedBits) = (new List<(long, Neighbours)>(places.Count), 0L);
        foreach (int at in places)
        {
            if (!form.TryCount(samples[at], out long number))
            {
                listedBits += at > 0 && samples[at] == samples[at - 1] ? 1 : ListedSamples.BitsEach;
                continue;
            }

            probes.Add((number, new(Back(1), Back(Side), Back(Side + 1), Back(Side - 1), Back(2), Back(2 * Side))));

            long Back(int steps) =>
                at >= steps && coverage[at - steps] > 0 && form.TryCount(samples[at - steps], out long own) ? own : number;
        }

        return (probes, listedBits);
    }
}
