using System.Numerics;

namespace TileEngine.Imaging.Scenes;

/// <summary>
/// One scene whose bands come from several files. A pixel is empty where it is in all of them, and has gaps where it is in some.
/// </summary>
/// <param name="parts">Scenes of one level and sample type, each with its number of bands.</param>
/// <param name="type">Their sample type.</param>
/// <param name="noData">What the gaps hold.</param>
internal sealed class BandStack(IReadOnlyList<(IScene Scene, int Bands)> parts, SampleType type, double? noData) : IScene
{
    private readonly int bands = parts.Sum(part => part.Bands);

    public string Name => parts[0].Scene.Name;

    public int Level => parts[0].Scene.Level;

    public PixelRect Area { get; } = parts.Aggregate(default(PixelRect), (all, part) => all.Union(part.Scene.Area));

    public Raster? Read(PixelRect area)
    {
        var result = Raster.Transparent((int)area.Width, (int)area.Height, bands, type);
        int first = 0;
        foreach (var part in parts)
        {
            using var pixels = part.Scene.Read(area);
            type.Dispatch(new Interleave(pixels, result, first, part.Bands));
            first += part.Bands;
        }

        if (result.IsTransparent)
        {
            result.Dispose();
            return null;
        }

        result.EmptyWholeGaps();
        result.MarkGaps(noData);
        return result;
    }

    private readonly struct Interleave(Raster? part, Raster whole, int first, int bands) : ISampleAction
    {
        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            Span<T> from = part is null ? default : part.Samples<T>(), to = whole.Samples<T>();
            Span<float> covers = part is null ? default : part.Coverage, coverage = whole.Coverage;
            Span<bool> ownGaps = part is null ? default : part.Gaps;
            var gaps = part is { IsOpaque: true, HasGaps: false } ? default : whole.EnsureGaps();
            for (int i = 0, stride = whole.Bands; i < coverage.Length; i++)
            {
                float cover = part is null ? 0 : covers.IsEmpty ? 1 : covers[i];
                coverage[i] = Quick.Max(coverage[i], cover);
                for (int band = 0, at = (i * stride) + first; band < bands; band++, at++)
                {
                    to[at] = from.IsEmpty ? T.Zero : from[(i * bands) + band];
                    if (!gaps.IsEmpty)
                    {
                        gaps[at] = cover == 0 || (!ownGaps.IsEmpty && ownGaps[(i * bands) + band]);
                    }
                }
            }
        }
    }
}
