using System.Numerics;
using System.Runtime.CompilerServices;
using TileEngine.Canvas.Planes;
using TileEngine.Storage;

namespace TileEngine.Canvas.Pages;

/// <summary>
/// Writes or reads one band of a tile, bit for bit. Its samples are counted as whole numbers in some <see cref="SampleForm"/>,
/// and each is predicted from its neighbours. Samples that the form cannot count are listed apart; they, and the pixels that
/// are not covered, take the number that is predicted, and so cost their neighbours nothing.
/// </summary>
internal static class SampleCoder
{
    private const int Side = PixelRect.TileSize, Length = Side * Side, RunBits = 16, RunsMax = 4;
    private const byte Constant = 0;

    /// <summary>Choices look at one pixel in so many; not a divisor of a row, so that all columns are seen.</summary>
    private const int ProbeStride = 211;

    public static void Write(ByteWriter writer, Plane samples, Plane coverage)
    {
        using var band = new ByteWriter(samples.IsConstant ? 16 : 4 * Length);
        if (samples.IsConstant)
        {
            band.Byte(Constant);
            band.Double(samples.Value);
        }
        else
        {
            WriteVarying(band, samples.As<double>(Length), coverage);
        }

        writer.Block(band.Written);
    }

    /// <summary>A band that is not wanted is passed over, and comes back as zero.</summary>
    public static Plane Read(ref ByteReader reader, Plane coverage, bool isWanted)
    {
        var band = new ByteReader(reader.Block());
        if (!isWanted)
        {
            return Plane.Zero;
        }

        if (band.Rest.StartsWith(Constant))
        {
            band.Byte();
            return Plane.Constant(band.Double());
        }

        var (form, predictor) = (SampleForm.Read(ref band), new SamplePredictor(band.Count(SamplePredictor.QuartersMax)));
        long first = band.Signed();
        using var codes = new Scratch<ulong>(Length);
        ReadCodes(ref band, codes.Span);
        double[] samples = Plane.Allocate<double>(Length);
        Restore(codes.Span, form, predictor, first, samples);
        PlaneView covered = coverage;
        for (int i = coverage.Is(1) ? Length : 0; i < Length; i++)
        {
            samples[i] = covered[i] > 0 ? samples[i] : 0;
        }

        ListedSamples.Read(ref band, samples);
        return new Plane(samples, Side);
    }

    private static void WriteVarying(ByteWriter writer, double[] samples, PlaneView coverage)
    {
        var (form, predictor, first) = Choose(samples, coverage);
        using var codes = new Scratch<ulong>(Length);
        using var listed = new ListedSamples();
        Predict(samples, coverage, form, predictor, first, codes.Span, listed);
        form.Write(writer);
        writer.Unsigned((ulong)predictor.Quarters);
        writer.Signed(first);
        WriteCodes(writer, codes.Span);
        listed.Write(writer);
    }

    /// <summary>Judged on a few pixels: a poor choice costs bytes, never accuracy.</summary>
    private static (SampleForm Form, SamplePredictor Predictor, long First) Choose(double[] samples, PlaneView coverage)
    {
        bool Counts(int at) => coverage[at] > 0 && samples[at].IsOrdinary();

        var places = new List<int>();
        for (int stride = ProbeStride; places.Count < Length / ProbeStride / 8 && stride > 0; stride /= 16)
        {
            places.Clear();
            for (int at = Side + 1; at < Length && places.Count <= Length / ProbeStride; at += stride)
            {
                if (Counts(at))
                {
                    places.Add(at);
                }
            }
        }

        (SampleForm, SamplePredictor, long) best = default;
        long leastBits = long.MaxValue;
        foreach (var form in SampleForm.Candidates([.. places.Select(at => samples[at])]))
        {
            var (bits, first) = (new long[SamplePredictor.All.Count], 0L);
            foreach (int at in places)
            {
                bool fits = form.TryCount(samples[at], out long number);
                first = fits && at == places[0] ? number : first;
                long west = Neighbour(at - 1), north = Neighbour(at - Side), northWest = Neighbour(at - Side - 1);
                for (int i = 0; i < bits.Length; i++)
                {
                    ulong code = SamplePredictor.Fold(number - SamplePredictor.All[i].Predict(west, north, northWest));
                    bits[i] += fits ? 64 - BitOperations.LeadingZeroCount(code) : ListedSamples.BitsEach;
                }

                long Neighbour(int place) => Counts(place) && form.TryCount(samples[place], out long own) ? own : number;
            }

            if (bits.Min() < leastBits)
            {
                leastBits = bits.Min();
                best = (form, SamplePredictor.All[Array.IndexOf(bits, leastBits)], first);
            }
        }

        return best;
    }

    /// <summary>The row above the tile is all <paramref name="first"/>, and each row starts beside a copy of its north.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Predict(
        double[] samples, PlaneView coverage, SampleForm form, SamplePredictor predictor, long first, Span<ulong> codes,
        ListedSamples listed)
    {
        Span<long> above = stackalloc long[Side];
        above.Fill(first);
        for (int at = 0; at < Length;)
        {
            long west = above[0], northWest = west;
            for (int x = 0; x < Side; x++, at++)
            {
                long predicted = predictor.Predict(west, above[x], northWest);
                bool isCovered = coverage[at] > 0;
                if (!isCovered || !form.TryCount(samples[at], out west))
                {
                    west = predicted;
                    if (isCovered || BitConverter.DoubleToInt64Bits(samples[at]) != 0)
                    {
                        listed.Add(at, samples[at]);
                    }
                }

                codes[at] = SamplePredictor.Fold(west - predicted);
                (northWest, above[x]) = (above[x], west);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Restore(Span<ulong> codes, SampleForm form, SamplePredictor predictor, long first, double[] samples)
    {
        Span<long> above = stackalloc long[Side];
        above.Fill(first);
        for (int at = 0; at < Length;)
        {
            long west = above[0], northWest = west;
            for (int x = 0; x < Side; x++, at++)
            {
                west = predictor.Predict(west, above[x], northWest) + SamplePredictor.Unfold(codes[at]);
                samples[at] = form.ToSample(west);
                (northWest, above[x]) = (above[x], west);
            }
        }
    }

    /// <summary>As runs of 16 bits each, the lowest first, as many as the largest code needs.</summary>
    private static void WriteCodes(ByteWriter writer, ReadOnlySpan<ulong> codes)
    {
        ulong used = 0;
        foreach (ulong code in codes)
        {
            used |= code;
        }

        int runs = (64 - BitOperations.LeadingZeroCount(used) + RunBits - 1) / RunBits;
        writer.Unsigned((ulong)runs);
        using var scratch = new Scratch<ushort>(Length);
        var run = scratch.Span;
        for (int shift = 0; shift < runs * RunBits; shift += RunBits)
        {
            for (int i = 0; i < run.Length; i++)
            {
                run[i] = (ushort)(codes[i] >> shift);
            }

            CodeRun.Write(writer, run, Side);
        }
    }

    private static void ReadCodes(ref ByteReader reader, scoped Span<ulong> codes)
    {
        codes.Clear();
        using var scratch = new Scratch<ushort>(Length);
        var run = scratch.Span;
        for (int shift = 0, runs = reader.Count(RunsMax); shift < runs * RunBits; shift += RunBits)
        {
            CodeRun.Read(ref reader, run, Side);
            for (int i = 0; i < run.Length; i++)
            {
                codes[i] |= (ulong)run[i] << shift;
            }
        }
    }
}
