using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Stages;
using TileEngine.Mosaic.Tones;

namespace TileEngine.Mosaic.Tests;

/// <summary>A mosaic of scenes in memory, rendered without a store.</summary>
internal sealed class Blended
{
    private readonly Raster labels, changes;

    public Blended(MosaicPipeline pipeline)
    {
        var (inputs, level) = (pipeline.Inputs, pipeline.Levels[^1]);
        Area = inputs.Bounds.Coarser(level.Level);
        Pixels = Render(level.Pixels, inputs.Bands, inputs.Type);
        labels = Render(level.Labels, 1, SampleType.Int32);
        changes = Render(level.BackdropChanges, inputs.Bands, SampleType.Float32);
        Exposures = [.. Enumerable.Range(0, inputs.Scenes.Count).Select(pipeline.ExposureOf)];
    }

    public PixelRect Area { get; }

    /// <summary>Those of the finest level that come from the scenes.</summary>
    public Raster Pixels { get; }

    public Exposure[] Exposures { get; }

    public static MosaicInputs Inputs(BlendOptions options, params MemoryScene[] scenes) =>
        new(scenes, scenes[0].Bands, scenes[0].Type, options);

    public static Blended Of(BlendOptions options, params MemoryScene[] scenes) => Of(Inputs(options, scenes));

    /// <summary>With the defaults of a kind of image.</summary>
    public static Blended Of(ImageKind kind, params MemoryScene[] scenes) =>
        Of(Inputs(new BlendOptions().For(kind), scenes) with { Kind = kind });

    public static Blended Of(MosaicInputs inputs, JobContext? job = null)
    {
        job ??= new JobContext();
        using var results = new ScratchStageResults(null);
        using var pipeline = new MosaicPipeline(inputs, results, job);
        pipeline.Prepare(new ThreadStageRunner(), job);
        return new Blended(pipeline);
    }

    public double At(long x, long y, int band = 0) => Pixels.SampleAt((int)(x - Area.X), (int)(y - Area.Y), band);

    public bool Covers(long x, long y) => Pixels.CoverageAt((int)(x - Area.X), (int)(y - Area.Y)) > 0;

    public double Mean(PixelRect area, int band = 0) => area.Cells().Average(place => At(place.X, place.Y, band));

    public int[] LabelsIn(PixelRect area) => [.. area.Cells().Select(place => LabelAt(place.X, place.Y)).Distinct()];

    public int LabelAt(long x, long y) => (int)labels.SampleAt((int)(x - Area.X), (int)(y - Area.Y), 0);

    /// <summary>What is added to the existing image.</summary>
    public double ChangeAt(long x, long y) => changes.SampleAt((int)(x - Area.X), (int)(y - Area.Y), 0);

    private Raster Render(ITileSource source, int bands, SampleType type)
    {
        var whole = Raster.Transparent((int)Area.Width, (int)Area.Height, bands, type);
        foreach (var (x, y) in source.Area.Tiles().Cells().Where(tile => source.Touches(PixelRect.OfTile(tile.X, tile.Y))))
        {
            using var tile = source.ReadTile(x, y);
            if (tile is not null)
            {
                whole.Paste(tile, (x * PixelRect.TileSize) - Area.X, (y * PixelRect.TileSize) - Area.Y);
            }
        }

        return whole;
    }
}
