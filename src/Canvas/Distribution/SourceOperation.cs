using TileEngine.Canvas.Writing;

namespace TileEngine.Canvas.Distribution;

/// <summary>How a source's pixels meet the image: composited, or with no operation added to its colour.</summary>
internal readonly record struct SourceOperation(CompositeOp? Op)
{
    public static SourceOperation AddColour => default;

    public Func<Plane[], Stamp> ToStamp => Op is { } op
        ? ImageEditor.Compositing(op, opacity: 1)
        : planes => Stamp.Correct(Plane.Repeat(Plane.One, planes.Length - 1), planes[..^1]);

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
