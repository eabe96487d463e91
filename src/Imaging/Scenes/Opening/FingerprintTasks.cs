using System.Text;
using System.Text.Json;
using TileEngine.Formats.Reading;

namespace TileEngine.Imaging.Scenes.Opening;

/// <summary>Takes <see cref="SceneSource.Fingerprint"/> of many scenes, which reads their files whole.</summary>
internal static class FingerprintTasks
{
    public const string Kind = "fingerprints";

    /// <summary>A batch of larger scenes could outlast the time that another machine has to answer.</summary>
    private const long SentBytesMax = 1L << 30, SentPixelsMax = 1L << 28;

    public static string[] Run(IReadOnlyList<SceneSource> sources, JobContext context)
    {
        string[] all = new string[sources.Count];
        var files = sources.Select(source => source.Inputs.Select(Known).ToArray()).ToList();
        foreach (var group in Enumerable.Range(0, all.Length).GroupBy(scene => IsToSend(files[scene])))
        {
            int[] scenes = [.. group];
            new TaskSet(Kind, scenes.Length, BytesEach: 2 << 20, group.Key ? Open(context) : Here)
            {
                Title = "taking fingerprints",
                Setup = group.Key ? () => [] : null,
                Input = number => group.Key ? JsonSerializer.SerializeToUtf8Bytes(files[scenes[number]]) : [],
                IsRepeatable = true,
            }.Run(context, (number, text) => all[scenes[number]] = Encoding.ASCII.GetString(text));

            byte[] Here(int number, byte[] input, CancellationToken cancellation) =>
                Encoding.ASCII.GetBytes(sources[scenes[number]].Fingerprint(context));
        }

        return all;

        StampedFile Known(string location) => new(location, context.Facts?.Find<FileStamp>(FileStamp.QuestionOf(location)));
    }

    /// <summary>
    /// Has other machines compare scenes with the fingerprints that they had. Returns the positions of those found unchanged. The
    /// rest are for the caller to examine, as all are without other machines.
    /// </summary>
    public static List<int> FindUnchanged(IReadOnlyList<(SceneSource Source, string Fingerprint)> scenes, JobContext context)
    {
        if (context is not { Tasks: not null, Facts: { } facts })
        {
            return [];
        }

        // A job that an edit has overtaken need not read them again.
        int[] sent = [.. Enumerable.Range(0, scenes.Count)
            .Where(scene => scenes[scene].Source.Area.Area < SentPixelsMax && !facts.Has(QuestionOf(scene)))];
        new TaskSet(Kind, sent.Length, BytesEach: 2 << 20, Open(context))
        {
            Title = "checking scenes",
            Setup = () => [],
            Input = number => JsonSerializer.SerializeToUtf8Bytes(
                scenes[sent[number]].Source.Inputs.Select(location => new StampedFile(location, null))),
        }.Run(context, (number, text) =>
        {
            if (Encoding.ASCII.GetString(text) == scenes[sent[number]].Fingerprint)
            {
                facts.Set(QuestionOf(sent[number]), true);
            }
        });
        return [.. Enumerable.Range(0, scenes.Count).Where(scene => facts.Has(QuestionOf(scene)))];

        string QuestionOf(int scene) => $"unchanged {scenes[scene].Fingerprint} {string.Join('\n', scenes[scene].Source.Inputs)}";
    }

    /// <summary>A scene that comes without stamps may be gone, and then gives nothing.</summary>
    public static TaskBody Open(JobContext context) => (_, input, cancellation) =>
    {
        var (own, scene) = (context with { Cancellation = cancellation }, JsonSerializer.Deserialize<StampedFile[]>(input)!);
        using var files = new RasterFiles(own);
        Array.ForEach(scene, file => file.Stamp?.Require(file.Location, files));
        try
        {
            return Encoding.ASCII.GetBytes(Fingerprints.Of(scene.Select(file => file.Location), own));
        }
        catch (TileEngineException) when (scene[0].Stamp is null)
        {
            return [];
        }
    };

    private static bool IsToSend(StampedFile[] scene) => scene.Sum(file => file.Stamp?.Length ?? SentBytesMax) < SentBytesMax;
}
