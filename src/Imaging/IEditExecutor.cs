using TileEngine.Canvas;

namespace TileEngine.Imaging;

/// <summary>Gives the executor for one attempt at an edit.</summary>
internal delegate T ExecutorFactory<out T>(ImageEditor editor, JobContext context) where T : IEditExecutor;

/// <summary>Does the heavy writes of one edit, on this machine or on several.</summary>
internal interface IEditExecutor : IDisposable
{
    /// <summary>A job has one such source for each level, which is how other machines find their own copy of it.</summary>
    void Composite(ITileSource source, CompositeOp op);

    /// <inheritdoc cref="Composite"/>
    void AddColour(ITileSource source);
}

/// <summary>Writes on the threads of this process.</summary>
internal class LocalEditExecutor(ImageEditor editor) : IEditExecutor
{
    protected ImageEditor Editor => editor;

    public virtual void Composite(ITileSource source, CompositeOp op) => editor.Composite(source, op);

    public virtual void AddColour(ITileSource source) => editor.AddColour(source);

    public virtual void Dispose()
    {
    }
}
