using System.IO.Hashing;
using System.Text;
using TileEngine.Canvas;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Ingest;

/// <summary>
/// Notes how far an ingest has come, so that a crash does not set it back to the start. Losing the note costs only time, so one
/// that is damaged, or was made for other files, is ignored.
/// </summary>
internal sealed class CheckpointFile(string path, ScenePlan plan)
{
    /// <summary>The file is a checksum, the number of batches that are done, and the editor's checkpoint.</summary>
    private const int HeaderBytes = sizeof(ulong) + sizeof(int);

    /// <summary>Seeds the checksum, which then holds only for these files.</summary>
    private readonly long inputs =
        (long)XxHash3.HashToUInt64(Encoding.UTF8.GetBytes(Describe(plan)));

    /// <summary>Gives the editor the batches that an earlier attempt finished, and returns their number.</summary>
    public int Resume(ImageEditor editor)
    {
        byte[] file = File.Exists(path) ? File.ReadAllBytes(path) : [];
        bool isSound = file.Length > HeaderBytes && Checksum(file.AsSpan(sizeof(ulong))) == BitConverter.ToUInt64(file);
        return isSound && editor.TryResume(file.AsSpan(HeaderBytes)) ? BitConverter.ToInt32(file, sizeof(ulong)) : 0;
    }

    public void Save(ImageEditor editor, int batchesDone)
    {
        byte[] content = [.. BitConverter.GetBytes(batchesDone), .. editor.Checkpoint()];
        File.WriteAllBytes(path + ".new", [.. BitConverter.GetBytes(Checksum(content)), .. content]);
        File.Move(path + ".new", path, overwrite: true);
    }

    private static string Describe(ScenePlan plan) =>
        string.Concat(plan.Scenes.Select((scene, i) => $"{scene.Name} {scene.Level} {scene.Area} {plan.VersionOf(i)}\n"));

    private ulong Checksum(ReadOnlySpan<byte> content) => XxHash3.HashToUInt64(content, inputs);
}
