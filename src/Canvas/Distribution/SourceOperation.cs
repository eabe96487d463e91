using TileEngine.Canvas.Writing;

namespace TileEngine.Canvas.Distribution;

/// <summary>How a source's pixels meet the image: composited, or with no operation added to its colour.</summary>
internal readonly record struct SourceOperation(CompositeOp? Op)
{
    public static SourceOperation AddColour => default;

    public Effect Effect => new PictureEffect(Op);

    public void ApplyHere(ImageEditor editor, ITileSource source)
    {
        if (Op is { } op)
        {
            editor.Composite(source, op);
        }
        else
        {
            editor.AddColour(source);
        }
    }
}
