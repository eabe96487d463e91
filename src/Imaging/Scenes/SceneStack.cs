using System.Numerics;

namespace TileEngine.Imaging.Scenes;

/// <summary>Scenes of one level, each over those before it. What an opaque tile hides is never read.</summary>
internal sealed class SceneStack(IReadOnlyList<IScene> scenes) : ITileSource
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
        for (int i = found.Count - 1; i >= 0 && result is not { IsOpaque: true }; i--)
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
                result.Type.Dispatch(new Under(result, lower, (int)(part.X - area.X), (int)(part.Y - area.Y)));
            }
        }

        if (result is { IsOpaque: true })
        {
            result.DropCoverage();
        }

        return result;
    }

    private readonly struct Under(Raster upper, Raster lower, int left, int top) : ISampleAction
    {
        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            Span<T> to = upper.Samples<T>(), from = lower.Samples<T>();
            Span<float> above = upper.Coverage, below = lower.Coverage;
            for (int y = 0, i = 0, bands = upper.Bands; y < lower.Height; y++)
            {
                for (int at = ((top + y) * upper.Width) + left, end = at + lower.Width; at < end; at++, i++)
                {
                    double front = above[at], back = (1 - front) * (below.IsEmpty ? 1 : below[i]);
                    for (int band = 0; back > 0 && band < bands; band++)
                    {
                        ref T sample = ref to[(at * bands) + band];
                        sample = front == 0 ? from[(i * bands) + band] : SampleTypes.Nearest<T>(
                            ((double.CreateTruncating(sample) * front)
                                + (double.CreateTruncating(from[(i * bands) + band]) * back)) / (front + back));
                    }

                    above[at] = (float)(front + back);
                }
            }
        }
    }
}
