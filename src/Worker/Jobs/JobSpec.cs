using TileEngine.Canvas;
using TileEngine.Imaging.Composites;
using TileEngine.Imaging.Copies;
using TileEngine.Imaging.Export;
using TileEngine.Imaging.Ingest;
using TileEngine.Mosaic;

namespace TileEngine.Worker.Jobs;

/// <summary>
/// Work to do, as a client named it: exactly one of the requests. <see cref="JobPaths"/> gives its file names their meaning.
/// </summary>
internal sealed record JobSpec
{
    public IngestRequest? Ingest { get; init; }

    public MosaicRequest? Mosaic { get; init; }

    public ExportRequest? Export { get; init; }

    public CompactRequest? Compact { get; init; }

    public VerifyRequest? Verify { get; init; }

    public CompositeRequest? Composite { get; init; }

    public CopyRequest? Copy { get; init; }

    public bool KeepUploads { get; init; }

    public string Kind => this switch
    {
        { Ingest: not null } => "ingest",
        { Mosaic: not null } => "mosaic",
        { Composite: not null } => "composite",
        { Copy: not null } => "copy",
        { Export: not null } => "export",
        { Compact: not null } => "compact",
        _ => "verify",
    };

    public string Image => Ingest?.Image ?? Mosaic?.Image ?? Composite?.Image ?? Copy?.Image
        ?? Export?.Image ?? Compact?.Image ?? Verify?.Image ?? "";

    public IEnumerable<string> Inputs => (Ingest?.Inputs ?? Mosaic?.Inputs ?? Composite?.Inputs ?? [])
        .Append(Mosaic?.Blending.Mask).Append(Mosaic?.LoadLabels).OfType<string>();

    /// <summary>Whether it adds a version to its image.</summary>
    public bool MakesVersion => this is { Export: null, Compact: null, Verify: null };

    public string? Output => Export?.Output ?? Mosaic?.Labels;
}

/// <summary>See <see cref="CompactOptions"/>. No image means all.</summary>
internal sealed record CompactRequest(string? Image, long? KeepVersions, TimeSpan? KeepFor, bool DryRun)
{
    public CompactOptions ToOptions() => new() { KeepVersions = KeepVersions, KeepFor = KeepFor, DryRun = DryRun };
}

/// <summary>No image means all.</summary>
internal sealed record VerifyRequest(string? Image);

/// <summary>What a job made: the one that matches its spec.</summary>
internal sealed record JobResult
{
    public IngestResult? Ingest { get; init; }

    public MosaicResult? Mosaic { get; init; }

    public CompositeResult? Composite { get; init; }

    public CopyResult? Copy { get; init; }

    public ExportResult? Export { get; init; }

    public IReadOnlyList<CompactResult>? Compact { get; init; }

    public IReadOnlyList<VerifyResult>? Verify { get; init; }

    /// <summary>The reference of the file set that it wrote.</summary>
    public string? OutputFiles { get; init; }
}
