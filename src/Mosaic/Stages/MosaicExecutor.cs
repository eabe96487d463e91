using TileEngine.Canvas;
using TileEngine.Imaging;

namespace TileEngine.Mosaic.Stages;

/// <summary>Runs a mosaic's stages and writes on the threads of this process. A cluster overrides it.</summary>
internal class MosaicExecutor(ImageEditor editor, JobContext context) : LocalEditExecutor(editor)
{
    private readonly ScratchStageResults scratch = new(context.ScratchFolder);

    public virtual IStageResults Results => scratch;

    public virtual IStageRunner Stages { get; } = new ThreadStageRunner();

    public override void Dispose()
    {
        scratch.Dispose();
        base.Dispose();
    }
}
