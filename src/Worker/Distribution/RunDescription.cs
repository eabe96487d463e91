using System.IO.Hashing;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using TileEngine.Formats.Reading;
using TileEngine.Imaging.Composites;
using TileEngine.Imaging.Ingest;
using TileEngine.Imaging.Scenes;
using TileEngine.Imaging.Scenes.Sources;
using TileEngine.Mosaic;
using TileEngine.Mosaic.Stages;

namespace TileEngine.Worker.Distribution;

/// <summary>What another machine needs to open a job just as its coordinator did: an ingest, a mosaic or a composite.</summary>
internal sealed record RunDescription
{
    private const int SampleBytes = 4096;

    private static readonly JsonSerializerOptions Json = new()
    {
        IgnoreReadOnlyProperties = true,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    };

    /// <summary>It lies among the run's results, so a machine that has another store cannot take part.</summary>
    public static StageKey Key { get; } = new("job", 0);

    /// <summary>Machines must compute the same bits, which only equal builds promise.</summary>
    public static string ThisRelease { get; } = typeof(RunDescription).Assembly.GetName().Version!.ToString(3);

    public IngestRequest? Ingest { get; init; }

    public MosaicRequest? Mosaic { get; init; }

    public CompositeRequest? Composite { get; init; }

    /// <summary>The inputs as the client named them, which decide what files the job may read.</summary>
    public IReadOnlyList<string> ClientNames { get; init; } = [];

    /// <summary>The version that the change starts from; null for a new image.</summary>
    public long? BaseVersion { get; init; }

    public Guid? BaseId { get; init; }

    /// <summary>That version's, in which a box may be given.</summary>
    public StoredCrs? BaseSystem { get; init; }

    public ulong Fingerprint { get; init; }

    public string Release { get; init; } = ThisRelease;

    public string Image => Ingest?.Image ?? Composite?.Image ?? Mosaic!.Image;

    public static RunDescription FromJson(ReadOnlySpan<byte> json) => JsonSerializer.Deserialize<RunDescription>(json, Json)!;

    public byte[] ToJson() => JsonSerializer.SerializeToUtf8Bytes(this, Json);

    /// <summary>Of the inputs as this machine sees them: each one's path, its length and both its ends.</summary>
    /// <remarks>Of a remote file or a catalogue's item, what its server says of it.</remarks>
    public ulong MeasureInputs(JobContext context)
    {
        var hash = new XxHash3();
        byte[] sample = new byte[SampleBytes];
        var inputs = Expand(context with { Warn = _ => { } });
        inputs?.Versions(context).ForEach(line => hash.Append(Encoding.UTF8.GetBytes(line)));
        var locations = (inputs?.Locations ?? []).Append(Mosaic?.Blending.Mask).Append(Mosaic?.LoadLabels).OfType<string>();
        foreach (string path in locations.Where(location => !Addresses.IsAddress(location)))
        {
            context.Cancellation.ThrowIfCancellationRequested();
            context.CheckInputPath?.Invoke(path);
            hash.Append(Encoding.UTF8.GetBytes(path));
            try
            {
                // A pipe has no length, and opening one would wait.
                long length = new FileInfo(path).Length;
                hash.Append(BitConverter.GetBytes(length));
                using var file = length > 0 ? File.OpenHandle(path) : null;
                foreach (long offset in file is null ? [] : (long[])[0, Math.Max(0, length - SampleBytes)])
                {
                    hash.Append(sample.AsSpan(0, RandomAccess.Read(file!, sample, offset)));
                }
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                // Its reader will say what is wrong with it.
            }
        }

        return hash.GetCurrentHashAsUInt64();
    }

    /// <summary>Null if the job names no inputs.</summary>
    private SceneInputs? Expand(JobContext context)
    {
        var (inputs, options, clouds) = Ingest is not null ? (Ingest.Inputs, Ingest.Options, CloudMethod.Off)
            : Composite is not null ? (Composite.Inputs, Composite.Options, Composite.Clouds)
            : (Mosaic!.Inputs, Mosaic.Options, Mosaic.Blending.CloudRule);
        var existing = BaseVersion is null ? null : new ImageProperties { Crs = BaseSystem?.Restore() };
        return inputs.Count == 0 ? null : SceneInputs.Expand(inputs, options, clouds, existing, context);
    }
}
