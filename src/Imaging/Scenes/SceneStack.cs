using System.Numerics;

namespace TileEngine.Imaging.Scenes;

/// <summary>
/// Scenes of one level, each over those before it, which show through its gaps band by band. What a whole tile hides is never
/// read. Codes are not mixed: the one that shows more is taken.
/// </summary>
internal sealed class SceneStack(IReadOnlyList<IScene> scenes, bool isCategorical = false) : ITileSource
{
    private readonly RectIndex index = new(scenes.Select(scene => scene.Area));

    public int Level { get; } = scenes.Select(scene => scene.Level).Distinct().Single();

    public PixelRect Area => index.Area;

    /// <summary>The sum of the scenes' areas: a measure of the work.</summary>
    public double Pixels { get; } = scenes.Sum(scene => scene.Area.Area);

    public bool Touches(PixelRect area) => index.Touches(area);

    public Raster? ReadTile(long x, long y) => Read(PixelRect.OfTile(x, y));

    /// <summary>The pixels of any rectangle, or null if none is covered.</summary>
    public Raster? Read(PixelRect area)
    {
        Raster? result = null;
        var found = index.Find(area);
        for (int i = found.Count - 1; i >= 0 && result is not { IsOpaque: true, HasGaps: false }; i--)
        {
            var scene = scenes[found[i]];
            if (result is null)
            {
                result = scene.Read(area);
                continue;
            }

            var part = area.Intersect(scene.Area);
            using var lower = scene.Read(part);
            if (lower is not null)
            {
                result.Type.Dispatch(new Under(result, lower, (int)(part.X - area.X), (int)(part.Y - area.Y), isCategorical));
            }
        }

        if (result is { IsOpaque: true })
        {
            result.DropCoverage();
        }

        return result;
    }

    private readonly struct Under(Raster upper, Raster lower, int left, int top, bool isCategorical) : ISampleAction
    {
        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            Span<T> to = upper.Samples<T>(), from = lower.Samples<T>();
            Span<float> above = upper.EnsureCoverage(), below = lower.Coverage;
            Span<bool> gapsBelow = lower.Gaps, gaps = gapsBelow.IsEmpty ? upper.Gaps : upper.EnsureGaps();
            for (int y = 0, i = 0, bands = upper.Bands; y < lower.Height; y++)
            {
                for (int at = ((top + y) * upper.Width) + left, end = at + lower.Width; at < end; at++, i++)
                {
                    double cover = above[at], coverBelow = below.IsEmpty ? 1 : below[i];
                    for (int band = 0; band < bands && (cover < 1 || !gaps.IsEmpty); band++)
                    {
                        int own = (at * bands) + band, theirs = (i * bands) + band;
                        double front = !gaps.IsEmpty && gaps[own] ? 0 : cover;
                        double back = !gapsBelow.IsEmpty && gapsBelow[theirs] ? 0 : (1 - front) * coverBelow;
                        to[own] = front == 0 && (back > 0 || (cover == 0 && !T.IsNaN(to[own]))) ? from[theirs]
                            : back == 0 ? to[own]
                            : Mix(to[own], front, from[theirs], back);
                        if (!gaps.IsEmpty)
                        {
                            gaps[own] = front + back == 0 && cover + coverBelow > 0;
                        }
                    }

                    above[at] = (float)(cover + ((1 - cover) * coverBelow));
                }
            }
        }

        private T Mix<T>(T upperSample, double front, T lowerSample, double back) where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            double over = double.CreateTruncating(upperSample), under = double.CreateTruncating(lowerSample);
            return isCategorical || over.IsExtreme() || under.IsExtreme()
                ? (front >= back ? upperSample : lowerSample)
                : SampleTypes.Nearest<T>(((over * front) + (under * back)) / (front + back));
        }
    }
}
