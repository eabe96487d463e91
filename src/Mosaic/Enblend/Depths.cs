using TileEngine.Imaging.Bands;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Mosaic.Enblend;

/// <summary>Gives a photograph another sample type. It spans an integer type, or runs from 0 to 1 in floats.</summary>
internal static class Depths
{
    public static IScene Of(IScene scene, SampleType type) => new Converted(scene, type);

    /// <summary>Takes the pixels over.</summary>
    public static Raster Of(Raster pixels, SampleType type)
    {
        if (pixels.Type == type)
        {
            return pixels;
        }

        using (pixels)
        {
            var (from, to) = (RangeOf(pixels.Type), RangeOf(type));
            double gain = (to.White - to.Black) / (from.White - from.Black), offset = to.Black - (from.Black * gain);
            BandMap[] maps = [.. Enumerable.Range(0, pixels.Bands).Select(band => new BandMap(band, gain, offset))];
            return MappedScene.Map(pixels, maps, type);
        }
    }

    private static (double Black, double White) RangeOf(SampleType type) =>
        type.IsFloat() ? (0, 1) : (type.MinValue(), type.MaxValue());

    private sealed class Converted(IScene scene, SampleType type) : IScene
    {
        public string Name => scene.Name;

        public int Level => scene.Level;

        public PixelRect Area => scene.Area;

        public Raster? Read(PixelRect area) => scene.Read(area) is { } pixels ? Of(pixels, type) : null;
    }
}
