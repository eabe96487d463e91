using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Bands;

/// <summary>A scene with its bands reordered, repeated or converted to be the image's.</summary>
/// <param name="scene">In the image's sample type.</param>
/// <param name="maps">One for each of the image's bands.</param>
/// <param name="warn">Hears once if converted samples do not fit the type.</param>
internal sealed class MappedScene(IScene scene, IReadOnlyList<BandMap> maps, Action<string> warn) : IScene
{
    private int warned;

    public string Name => scene.Name;

    public int Level => scene.Level;

    public PixelRect Area => scene.Area;

    public Raster? Read(PixelRect area)
    {
        using var own = scene.Read(area);
        return own is null ? null : Map(own, maps, own.Type, WarnOfClipping);
    }

    /// <summary>A copy with other bands, and in any type. Samples that are not data are not converted.</summary>
    public static Raster Map(Raster pixels, IReadOnlyList<BandMap> maps, SampleType type, Action? clipped = null)
    {
        var result = new Raster(pixels.Width, pixels.Height, maps.Count, type);
        using var scratch = new Scratch<double>(pixels.Width * pixels.Height);
        var values = scratch.Span;
        var gaps = pixels.Gaps;
        var coverage = pixels.Coverage;
        var (least, most) = type.IsFloat() ? (double.MinValue, double.MaxValue) : (type.MinValue() - 0.5, type.MaxValue() + 0.5);
        foreach (var (band, map) in maps.Index())
        {
            pixels.Read(map.Source, pixels.Bands, values);
            for (int i = 0; i < values.Length && !(map.KeepsValues && gaps.IsEmpty); i++)
            {
                if (!gaps.IsEmpty && gaps[(i * pixels.Bands) + map.Source])
                {
                    result.EnsureGaps()[(i * maps.Count) + band] = true;
                }
                else if (!map.KeepsValues && (coverage.IsEmpty || coverage[i] > 0) && values[i].IsOrdinary())
                {
                    values[i] = (values[i] * map.Gain) + map.Offset;
                    if (values[i] < least || values[i] >= most)
                    {
                        clipped?.Invoke();
                    }
                }
            }

            result.Write(band, maps.Count, values);
        }

        result.CopyCoverageOf(pixels);
        return result;
    }

    private void WarnOfClipping()
    {
        if (Interlocked.Exchange(ref warned, 1) == 0)
        {
            warn($"{Name}: in the image's scale and offset some of its samples do not fit the sample type, and are clipped");
        }
    }
}
