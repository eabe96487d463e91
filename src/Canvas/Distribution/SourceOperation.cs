using TileEngine.Canvas.Planes;
using TileEngine.Canvas.Writing;

namespace TileEngine.Canvas.Distribution;

/// <summary>How a source's pixels meet the image: composited, or with no operation added to its colour.</summary>
internal readonly record struct SourceOperation(CompositeOp? Op)
{
    public static SourceOperation AddColour => default;

    public Stamp ToStamp(PixelPlanes pixels) => Op is { } op ? Stamp.Composite(op, pixels) : Stamp.Add(pixels);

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
