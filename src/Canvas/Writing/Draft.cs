using TileEngine.Canvas.Tree;
using TileEngine.Storage.Pages;

namespace TileEngine.Canvas.Writing;

/// <summary>An image's pyramids between two commits. Each pass reads the state before it and leaves a new one.</summary>
internal sealed class Draft(Pyramid image, SegmentWriter segments, JobContext job)
{
    /// <summary>The image's own pyramid as it stands.</summary>
    public Pyramid Image { get; set; } = image;

    public SegmentWriter Segments => segments;

    public JobContext Job => job;

    /// <summary>Grows the bounds, and the pyramid with them so that it reaches at least this level.</summary>
    public void Grow(PixelRect bounds, int level)
    {
        Image = Image with { Shape = Image.Shape with { Bounds = bounds } };
        int top = Math.Max(level, PyramidShape.TopFor(bounds));
        if (top > Image.Shape.Top)
        {
            Pass(Image.Shape, top, context => Run(context, null));
            Image = Image with { Shape = Image.Shape with { Top = top } };
        }
    }

    /// <summary>Applies a foreground to the image, or to a brush's pyramid.</summary>
    public void Apply(Foreground foreground, PyramidShape shape) => Pass(shape, shape.Top, context => Run(context, foreground));

    /// <summary>How many tiles applying a foreground would rewrite, counted no further than just past a maximum.</summary>
    public int CountTiles(Foreground foreground, int max)
    {
        var arrays = new DraftArrays(Image.Pages, segments, Image.Arrays);
        var context = new WriteContext(Image, Image.Shape.Top, arrays, segments, job);
        return (IsHaar(context) ? new HaarPass(context, foreground).Leaves() : new SplinePass(context, foreground).Leaves())
            .Take(max + 1).Count();
    }

    public void Pass(PyramidShape shape, int top, Action<WriteContext> run)
    {
        var arrays = new DraftArrays(Image.Pages, segments, Image.Arrays);
        using var swap = Image.Cache.Room.SwapForWriting(shape.Format);
        run(new WriteContext(Image with { Shape = shape }, top, arrays, segments, job));
        Image = Image with { Arrays = arrays.Save(), Id = Guid.NewGuid() };
    }

    private static bool IsHaar(WriteContext context) => context.Old.Shape.Format.Basis == Basis.Haar;

    private static void Run(WriteContext context, Foreground? foreground)
    {
        if (IsHaar(context))
        {
            new HaarPass(context, foreground).Run();
        }
        else
        {
            new SplinePass(context, foreground).Run();
        }
    }
}
