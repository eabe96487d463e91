using System.IO.Hashing;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using TileEngine.Formats.Reading;
using TileEngine.Imaging.Ingest;
using TileEngine.Mosaic;
using TileEngine.Mosaic.Stages;

namespace TileEngine.Worker.Distribution;

/// <summary>What another machine needs to open a job just as its coordinator did: an ingest or a mosaic.</summary>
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

    /// <summary>The inputs as the client named them, which decide what files the job may read.</summary>
    public IReadOnlyList<string> ClientNames { get; init; } = [];

    /// <summary>The version that the change starts from; null for a new image.</summary>
    public long? BaseVersion { get; init; }

    public Guid? BaseId { get; init; }

    public ulong Fingerprint { get; init; }

    public string Release { get; init; } = ThisRelease;

    public string Image => Ingest?.Image ?? Mosaic!.Image;

    public static RunDescription FromJson(ReadOnlySpan<byte> json) => JsonSerializer.Deserialize<RunDescription>(json, Json)!;

    public byte[] ToJson() => JsonSerializer.SerializeToUtf8Bytes(this, Json);

    /// <summary>Of the inputs as this machine sees them: each one's path, its length and both its ends.</summary>
    public ulong MeasureInputs(JobContext context)
    {
        var hash = new XxHash3();
        byte[] sample = new byte[SampleBytes];
        var paths = InputList.Expand(Ingest?.Inputs ?? Mosaic!.Inputs, context with { Warn = _ => { } });
        foreach (string path in paths.Append(Mosaic?.Blending.Mask).OfType<string>())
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
}
