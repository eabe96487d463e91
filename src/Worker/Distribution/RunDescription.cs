using System.IO.Hashing;
using System.Text.Json;
using System.Text.Json.Serialization;
using TileEngine.Canvas;
using TileEngine.Formats.Reading;
using TileEngine.Imaging.Composites;
using TileEngine.Imaging.Ingest;
using TileEngine.Imaging.Scenes.Opening;
using TileEngine.Mosaic;
using TileEngine.Mosaic.Stages;

namespace TileEngine.Worker.Distribution;

/// <summary>What another machine needs to open a job just as its coordinator did: an ingest, a mosaic or a composite.</summary>
internal sealed record RunDescription
{
    private static readonly StageKey Key = new("job", 0), FactsKey = new("job", 1);

    private static readonly JsonSerializerOptions Json = new()
    {
        IgnoreReadOnlyProperties = true,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    };

    public IngestRequest? Ingest { get; init; }

    public MosaicRequest? Mosaic { get; init; }

    public CompositeRequest? Composite { get; init; }

    /// <summary>The version that the change starts from; null for a new image.</summary>
    public long? BaseVersion { get; init; }

    public Guid? BaseId { get; init; }

    /// <summary>The inputs that are no scenes, and that every machine opens.</summary>
    public IReadOnlyList<StampedFile> OtherFiles { get; init; } = [];

    public string Image => Ingest?.Image ?? Composite?.Image ?? Mosaic!.Image;

    public static RunDescription FromJson(ReadOnlySpan<byte> json) => JsonSerializer.Deserialize<RunDescription>(json, Json)!;

    public byte[] ToJson() => JsonSerializer.SerializeToUtf8Bytes(this, Json);

    /// <summary>What <see cref="Publish"/> left.</summary>
    public static (RunDescription Job, JobFacts Facts) Load(SharedResults results)
    {
        var facts = new JobFacts { IsComplete = true };
        facts.Add(results.LoadArray<byte>(FactsKey));
        return (FromJson(results.LoadArray<byte>(Key)), facts);
    }

    /// <summary>Leaves itself and the job's facts among the results. Returns a digest of both that leaves the base out.</summary>
    public UInt128 Publish(ImageSnapshot? image, SharedResults results, JobContext context)
    {
        using var files = new RasterFiles(context);
        var others = new[] { Mosaic?.Blending.Mask, Mosaic?.LoadLabels }.OfType<string>();
        var job = this with { OtherFiles = [.. others.Select(file => new StampedFile(file, FileStamp.Of(file, files)))] };
        byte[] facts = context.Facts!.ToBytes();
        results.Attach(Key, (job with { BaseVersion = image?.Version, BaseId = image?.Id }).ToJson());
        results.Attach(FactsKey, facts);
        return XxHash128.HashToUInt128([.. job.ToJson(), .. facts]);
    }
}
