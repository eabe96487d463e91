using TileEngine.Canvas;
using TileEngine.Worker.Mosaic.Stages;

namespace TileEngine.Worker.Distribution;

/// <summary>Gives the crew for one attempt at an edit.</summary>
internal delegate Crew CrewSource(ImageEditor editor, JobContext context);

/// <summary>Whoever does the heavy parts of an ingest or a mosaic. This one is the threads of this process.</summary>
internal class Crew(ImageEditor editor, JobContext context) : IDisposable
{
    private readonly ScratchStageResults scratch = new(context.ScratchFolder);

    public virtual IStageResults Results => scratch;

    public virtual IStageRunner Stages { get; } = new ThreadStageRunner();

    protected ImageEditor Editor => editor;

    public static Crew Local(ImageEditor editor, JobContext context) => new(editor, context);

    /// <summary>A job has one such source for each level, which is how other machines find their own copy of it.</summary>
    public virtual void Composite(ITileSource source, CompositeOp op) => editor.Composite(source, op);

    /// <inheritdoc cref="Composite"/>
    public virtual void AddColour(ITileSource source) => editor.AddColour(source);

    public virtual void Dispose() => scratch.Dispose();
}
