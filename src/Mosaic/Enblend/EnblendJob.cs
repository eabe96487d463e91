using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Metadata;
using TileEngine.Imaging.Export;
using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Stages;

namespace TileEngine.Mosaic.Enblend;

/// <summary>Blends layers as a mosaic of photographs, and writes its tiles to a file with no store between.</summary>
internal static class EnblendJob
{
    /// <summary>What enblend writes for layers that give none.</summary>
    private static readonly Dpi UsualDpi = new(300, 300);

    /// <summary>Returns a line on what was written.</summary>
    public static string Run(EnblendRequest request, JobContext context)
    {
        var output = new EnblendOutput(request);
        context = context with { ScratchFolder = output.Folder };
        using var plan = ScenePlan.OfLayers(request.Layers, context);
        var origin = plan.Properties.Position!.Value;
        var area = plan.Bounds.Union(request.Layers.Frame.Offset(-origin.X, -origin.Y));
        var properties = WithTurn(plan.Properties, request, area);
        var type = output.TypeFor(plan.Format.Bands, plan.Format.Type, area, context);

        // A blend in 16 bits is worth having from layers of 8.
        var blendType = (plan.Format.Type, type) is (SampleType.UInt8, SampleType.UInt16) ? type : plan.Format.Type;
        var options = new BlendOptions { Wrap = request.Wrap }.For(ImageKind.Photo);
        var labels = request.Labels is { } path ? new LabelMap(path, plan, context) : null;
        using var chosen = request.LoadLabels is { } edited ? new LabelFile(edited, plan, firstInput: 0, context) : null;
        IScene[] scenes = [.. plan.Scenes.Select(scene => Depths.Of(scene, blendType))];
        var inputs = new MosaicInputs(scenes, plan.Format.Bands, blendType, options)
        {
            Kind = ImageKind.Photo,
            Turn = FullTurn.Of(properties, plan.Bounds),
            ChosenScenes = chosen is null ? null : chosen.Read,
        };
        using var results = new ScratchStageResults(context.ScratchFolder);
        using var pipeline = new MosaicPipeline(inputs, results, context);
        pipeline.Prepare(new ThreadStageRunner(), context);
        labels?.Write(pipeline, firstInput: 0);

        var tags = ExportTags.Of(properties, plan.Bounds, area, level: 0) with
        {
            Position = (origin.X, origin.Y),
            Dpi = properties.Dpi ?? UsualDpi,
            CanvasSize = plan.Properties.Canvas is { } canvas ? (canvas.Width, canvas.Height) : null,
        };

        // The stitcher does not say which projection it used, and only a canvas of 2 : 1 tells of an equirectangular one.
        bool isSphere = properties.Turn == Turn.Sphere || properties.Canvas?.Width / 2 == properties.Canvas?.Height;
        var source = new PixelSource(area, inputs.Bands, type, part => Depths.Of(Read(pipeline, part), type));
        output.Write(source, properties, isSphere ? tags : tags with { Xmp = null }, context);
        return $"{request.Output}: {area.Width} x {area.Height} pixels from {scenes.Length} layer{(scenes is [_] ? "" : "s")}";
    }

    /// <summary>With a frame, the full turn is as wide as the output, as it is for enblend.</summary>
    private static ImageProperties WithTurn(ImageProperties layers, EnblendRequest request, PixelRect area)
    {
        bool keepsCanvas = layers.Canvas is { } canvas && (canvas.Width == area.Width || request.Layers.Frame.IsEmpty);
        return !request.Wrap ? layers : layers with
        {
            Canvas = keepsCanvas ? layers.Canvas : area,
            Turn = keepsCanvas && layers.Turn == Turn.Sphere ? Turn.Sphere : Turn.Full,
        };
    }

    /// <summary>The writers ask for the parts of whole tiles, since the plan has the output's corner at (0, 0).</summary>
    private static Raster Read(MosaicPipeline pipeline, PixelRect part)
    {
        var (tiles, inputs) = (pipeline.Levels[0].Pixels, pipeline.Inputs);
        var pixels = Raster.Transparent((int)part.Width, (int)part.Height, inputs.Bands, inputs.Type);
        foreach (var (x, y) in part.Intersect(tiles.Area).Tiles().Cells())
        {
            using var tile = tiles.ReadTile(x, y)?.WithGapsEmptied();
            if (tile is not null)
            {
                pixels.Paste(tile, (x * PixelRect.TileSize) - part.X, (y * PixelRect.TileSize) - part.Y);
            }
        }

        return pixels;
    }
}
