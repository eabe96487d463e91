using TileEngine.Canvas;
using TileEngine.Formats.Writing;
using TileEngine.Imaging.Expressions;

namespace TileEngine.Imaging.Statistics;

/// <summary>Counts every pixel of one level, a tile and a few bands at a time.</summary>
internal sealed class LevelStatistics
{
    public const int DefaultBins = 256;

    private const int BinsMax = 1024, BandsAtOnce = 6;

    /// <summary>The samples that are counted unless a level is asked for, and the most that may be asked for.</summary>
    private const double UsualSamples = 1 << 24, SamplesMax = 1 << 28;

    private readonly ImageValues values;
    private readonly int bins;

    /// <param name="values">What to count.</param>
    /// <param name="bands">Which of their bands, counted from 0.</param>
    /// <param name="level">Null for 0, or for the finest overview that is quick to read.</param>
    /// <param name="bins">The bars in a histogram.</param>
    public LevelStatistics(ImageValues values, IReadOnlyList<int> bands, int? level, int bins)
    {
        (this.values, Bands, this.bins) = (values, bands, bins);
        if (bins is < 1 or > BinsMax)
        {
            throw TileEngineException.Invalid($"a histogram has 1 to {BinsMax} bins, not {bins}");
        }

        Limits.CheckLevel(level ?? 0);
        Level = level ?? FinestWithin(UsualSamples);
        if (SamplesAt(Level) > SamplesMax)
        {
            throw TileEngineException.Limit(
                $"level {Level} has more than {SamplesMax} samples to count; try level {FinestWithin(SamplesMax)}");
        }
    }

    public IReadOnlyList<int> Bands { get; }

    public int Level { get; }

    /// <summary>About the most memory that <see cref="Count"/> takes.</summary>
    public long Bytes => (Math.Min(Bands.Count, BandsAtOnce) * BandTally.BytesMax)
        + values.EstimateBytes(Level, PixelRect.OfTile(0, 0), new ReadSettings { Bands = [.. Bands.Take(BandsAtOnce)] });

    private delegate void Counter(BandTally tally, ReadOnlySpan<double> samples);

    public IReadOnlyList<BandStatistics> Count(CancellationToken cancellation) =>
    [
        .. Bands.Chunk(BandsAtOnce).SelectMany(group =>
        {
            var settings = new ReadSettings { Bands = group, Cancellation = cancellation };
            var tallies = Array.ConvertAll(group, _ => new BandTally(bins));
            Pass(settings, tallies, (tally, samples) => tally.CountFirst(samples));
            Pass(settings, tallies, (tally, samples) => tally.CountSecond(samples));
            return tallies.Select(tally => tally.Result());
        }),
    ];

    private double SamplesAt(int level) =>
        values.Image.Bounds.Coarser(level).Area * Math.Max(Bands.Count, values.Expression?.UsedBands.Count ?? 0);

    private int FinestWithin(double samples) => Enumerable.Range(0, Limits.LevelMax).First(level => SamplesAt(level) <= samples);

    private void Pass(ReadSettings settings, BandTally[] tallies, Counter count)
    {
        var area = values.Image.Bounds.Coarser(Level);
        foreach (var (x, y) in TilePyramid.ZOrder(area.Tiles()))
        {
            settings.Cancellation.ThrowIfCancellationRequested();
            using var tile = values.Read(Level, PixelRect.OfTile(x, y).Intersect(area), settings);
            using var samples = new Scratch<double>(tile.Width * tile.Height);
            for (int band = 0; band < tallies.Length; band++)
            {
                tile.ReadData(band, samples.Span);
                count(tallies[band], samples.Span);
            }
        }
    }
}
