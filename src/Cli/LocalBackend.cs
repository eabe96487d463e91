using TileEngine.Canvas;
using TileEngine.Imaging;
using TileEngine.Imaging.Composites;
using TileEngine.Imaging.Copies;
using TileEngine.Imaging.Edits;
using TileEngine.Imaging.Export;
using TileEngine.Imaging.Ingest;
using TileEngine.Mosaic;
using TileEngine.Mosaic.Record;

namespace TileEngine.Cli;

internal sealed class LocalBackend(ImageStore store) : IBackend
{
    public IReadOnlyList<string> List() => store.List();

    public ImageSummary Get(string image, long? version) => ImageSummary.Of(store.Get(image, version));

    public IEnumerable<ImageSummary> History(string image) => store.History(image).Select(ImageSummary.Of);

    public IEnumerable<SceneSummary> Scenes(SceneQuery query) => query.Run(store.Get(query.Image, query.Version));

    public ImageSummary Create(CreateRequest request) => ImageSummary.Of(CreateJob.Run(store, request));

    public ImageSummary Edit(EditRequest request, JobContext context) => ImageSummary.Of(EditJob.Run(store, request, context));

    public ImageSummary Revert(string image, long version) => ImageSummary.Of(store.Revert(image, version));

    public void Delete(string image) => store.Delete(image);

    public IngestResult Ingest(IngestRequest request, JobContext context) => IngestJob.Run(store, request, context);

    public MosaicResult Mosaic(MosaicRequest request, JobContext context) => MosaicJob.Run(store, request, context);

    public CompositeResult Composite(CompositeRequest request, JobContext context) => CompositeJob.Run(store, request, context);

    public CopyResult Copy(CopyRequest request, JobContext context) => CopyJob.Run(store, request, context);

    public ExportResult Export(ExportRequest request, JobContext context) => ExportJob.Run(store, request, context);

    public IReadOnlyList<CompactResult> Compact(string? image, CompactOptions options, JobContext context) =>
        store.Compact(image, options.For(context));

    public IReadOnlyList<VerifyResult> Verify(string? image, JobContext context) =>
        store.Verify(image, new UpkeepOptions().For(context));

    public void Dispose() => store.Dispose();
}
