using TileEngine.Canvas.Tree;
using TileEngine.Storage.Pages;

namespace TileEngine.Canvas.Writing;

/// <summary>An image's pyramids between two commits. Each pass reads the state before it and leaves a new one.</summary>
internal sealed class Draft(Pyramid image, SegmentWriter stored, StagedPages staging, JobContext job)
{
    private bool isStaged;

    /// <summary>The image's own pyramid as it stands.</summary>
    public Pyramid Image { get; set; } = image;

    public SegmentWriter Segments => isStaged ? staging.Segments : stored;

    public JobContext Job => job;

    /// <summary>Grows the bounds, and the pyramid with them so that it reaches at least this level.</summary>
    public void Grow(PixelRect bounds, int level)
    {
        Image = Image with { Shape = Image.Shape with { Bounds = bounds } };
        int top = Math.Max(level, PyramidShape.TopFor(bounds));
        if (top > Image.Shape.Top)
        {
            Pass(Image.Shape, top, context => new WritePass(context, null).Run());
            Image = Image with { Shape = Image.Shape with { Top = top } };
        }
    }

    /// <summary>Applies a foreground to the image, or to a brush's pyramid.</summary>
    public void Apply(Foreground foreground, PyramidShape shape) =>
        Pass(shape, shape.Top, context => new WritePass(context, foreground).Run());

    /// <summary>How many tiles applying a foreground would rewrite, counted no further than just past a maximum.</summary>
    public int CountTiles(Foreground foreground, int max)
    {
        var arrays = new DraftArrays(Image.Pages, Segments, Image.Arrays);
        var context = new WriteContext(Image, Image.Shape.Top, arrays, Segments, job);
        return new WritePass(context, foreground).Leaves().Take(max + 1).Count();
    }

    public void Pass(PyramidShape shape, int top, Action<WriteContext> run)
    {
        var arrays = new DraftArrays(Image.Pages, Segments, Image.Arrays);
        using var swap = Image.Cache.Room.SwapForWriting(shape.Format);
        run(new WriteContext(Image with { Shape = shape }, top, arrays, Segments, job));
        Image = Image with { Arrays = arrays.Save(), Id = Guid.NewGuid() };
    }

    /// <summary>Keeps the pages of the passes that follow out of the store, until <see cref="Settle"/>.</summary>
    public void Stage() => (Image, isStaged) = (Image with { Pages = staging.Pages }, true);

    /// <summary>Writes the staged pages that are still in use to the store.</summary>
    public void Settle()
    {
        if (isStaged)
        {
            var (pages, arrays) = staging.Keep(Image.Arrays, stored, job);
            (Image, isStaged) = (Image with { Pages = pages, Arrays = arrays }, false);
        }
    }
}
