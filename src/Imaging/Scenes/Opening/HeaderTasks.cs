using System.Text.Json;
using System.Text.Json.Serialization;

namespace TileEngine.Imaging.Scenes.Opening;

/// <summary>
/// Has other machines read headers into a job's facts. What they cannot read is left out, so that the coordinator tries it and
/// says what is wrong.
/// </summary>
internal static class HeaderTasks
{
    public const string Kind = "headers", Title = "opening files";

    /// <summary>Fewer files than the least are read sooner than they are sent.</summary>
    private const int FilesEach = 16, FilesMin = 64;

    private static readonly JsonSerializerOptions Json = new()
    {
        IgnoreReadOnlyProperties = true,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    };

    public static void Run(List<FileRequest> files, JobFacts facts, JobContext context)
    {
        var parts = files.Count < FilesMin ? [] : files.Chunk(FilesEach).ToList();
        new TaskSet(Kind, parts.Count, BytesEach: 1 << 20, Open(context))
        {
            Title = Title,
            Setup = () => [],
            Input = number => JsonSerializer.SerializeToUtf8Bytes(parts[number], Json),
        }.Run(context, (_, found) => facts.Add(found));
    }

    public static TaskBody Open(JobContext context) => (_, input, cancellation) =>
    {
        var facts = new JobFacts();
        var own = context with { Facts = facts, Tasks = null, Report = _ => { }, Cancellation = cancellation };
        using var reader = new HeaderReader(own);
        reader.ReadAll(JsonSerializer.Deserialize<FileRequest[]>(input, Json)!);
        return facts.ToBytes();
    };
}
