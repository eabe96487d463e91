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

/// <summary>What the commands ask of a store, whether it is opened here or served elsewhere.</summary>
internal interface IBackend : IDisposable
{
    IReadOnlyList<string> List();

    ImageSummary Get(string image, long? version);

    /// <summary>Newest first.</summary>
    IEnumerable<ImageSummary> History(string image);

    IEnumerable<SceneSummary> Scenes(SceneQuery query);

    ImageSummary Create(CreateRequest request);

    ImageSummary Edit(EditRequest request, JobContext context);

    ImageSummary Revert(string image, long version);

    void Delete(string image);

    IngestResult Ingest(IngestRequest request, JobContext context);

    MosaicResult Mosaic(MosaicRequest request, JobContext context);

    CompositeResult Composite(CompositeRequest request, JobContext context);

    CopyResult Copy(CopyRequest request, JobContext context);

    ExportResult Export(ExportRequest request, JobContext context);

    IReadOnlyList<CompactResult> Compact(string? image, CompactOptions options, JobContext context);

    IReadOnlyList<VerifyResult> Verify(string? image, JobContext context);
}
