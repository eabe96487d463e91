using System.Globalization;
using System.IO.Hashing;
using System.Text.Json;
using TileEngine.Storage;
using TileEngine.Storage.Blobs;
using TileEngine.Storage.Pages;
using TileEngine.Storage.Versions;

namespace TileEngine.Worker.Distribution;

/// <summary>What is settled when a job first needs other machines, and holds for all its attempts.</summary>
/// <param name="Image">The one that it changes, if any.</param>
/// <param name="FirstVersion">No attempt starts from an earlier one.</param>
/// <param name="Width">The pool's at the time. Work is cut into the same tasks however many machines come and go.</param>
/// <param name="ClientNames">The inputs as the client named them, which decide what files the job may read.</param>
internal sealed record RunCharter(string? Image, long FirstVersion, int Width, IReadOnlyList<string> ClientNames)
{
    /// <summary>Machines must compute the same bits, which only equal builds promise.</summary>
    public static string ThisRelease { get; } = typeof(RunCharter).Assembly.GetName().Version!.ToString(3);

    public string Release { get; init; } = ThisRelease;
}

/// <summary>
/// What a job keeps in the store so that its next attempt can go on: a note of each finished task's reply, and a tag for each
/// segment that it wrote into the image's folder. Those segments outlast others' commits, so the job must delete the unused ones.
/// </summary>
/// <remarks>
/// An attempt that was given up for dead may yet wake and commit. So it publishes a claim to its segments and then checks that
/// the run is open, while a sweep closes the run and then reads the claims. One of the two sees the other.
/// </remarks>
internal sealed class JobRun(IBlobStore blobs, string name)
{
    private const string Prefix = "run-", OpenMark = "open", CharterFile = "charter";
    private const string Notes = "done-", Tags = "tag-", Claims = "claim-";

    /// <summary>The job's id, a hyphen and a random part. Its blobs' names start with it.</summary>
    public string Name => name;

    public bool IsOpen => blobs.Exists(KeyOf(OpenMark));

    /// <summary>The job's run that this release can go on with, or else a new one.</summary>
    public static (JobRun Run, RunCharter Charter) Open(IBlobStore blobs, string job, RunCharter charter)
    {
        foreach (var earlier in NamesIn(blobs, job + "-").Select(name => new JobRun(blobs, name)).Where(run => run.IsOpen))
        {
            if (earlier.FindCharter() is { } found && found.Release == charter.Release)
            {
                return (earlier, found);
            }
        }

        var run = new JobRun(blobs, $"{job}-{Guid.NewGuid():N}");
        blobs.TryPublish(run.KeyOf(OpenMark), []);
        blobs.TryPublish(run.KeyOf(CharterFile), Sealed(JsonSerializer.SerializeToUtf8Bytes(charter)));
        return (run, charter);
    }

    /// <summary>The job that a run, or a session of one, belongs to.</summary>
    public static string JobOf(string name) => name.Split('-')[0];

    /// <summary>Deletes what the jobs that are over have left.</summary>
    public static void Sweep(IBlobStore blobs, Func<string, bool> isOver) =>
        NamesIn(blobs, "").Where(name => isOver(JobOf(name))).ToList().ForEach(name => new JobRun(blobs, name).Delete());

    public string KeyOf(string file) => $"{RunFiles.Folder}/{Prefix}{name}.{file}";

    public RunCharter? FindCharter() =>
        Read(KeyOf(CharterFile)) is { } json ? JsonSerializer.Deserialize<RunCharter>(json) : null;

    /// <summary>Call it before the segment exists.</summary>
    public void Tag(SegmentId segment) => WriteLazily(KeyOf(Tags + segment.Name), []);

    /// <summary>Call it once all that the reply refers to is durable.</summary>
    public void Note(UInt128 task, TaskReply reply) => WriteLazily(NoteKey(task), Sealed(reply.ToBytes()));

    /// <summary>The tasks that have notes, with the notes' lengths.</summary>
    public Dictionary<UInt128, long> ListNotes() => blobs.List(RunFiles.Folder, $"{Prefix}{name}.{Notes}").ToDictionary(
        blob => UInt128.Parse(blob.Key.AsSpan(KeyOf(Notes).Length), NumberStyles.HexNumber, CultureInfo.InvariantCulture),
        blob => blob.Length);

    /// <summary>Null if the note is gone or damaged.</summary>
    public TaskReply? Recall(UInt128 task, long length) =>
        Read(NoteKey(task), length) is { } note ? TaskReply.FromBytes(note) : null;

    /// <summary>Call it before a commit. Returns what withdraws the claim, for a commit that is known to have lost.</summary>
    public Action Claim(IEnumerable<SegmentId> segments)
    {
        using var writer = new ByteWriter();
        segments.ToList().ForEach(segment => writer.Text(segment.Name));
        string key = KeyOf($"{Claims}{Guid.NewGuid():N}");
        blobs.TryPublish(key, Sealed(writer.Written));
        if (!IsOpen)
        {
            throw Ended();
        }

        return () => blobs.DeleteQuietly(key);
    }

    public static TileEngineException Ended() => new(FailureKind.Conflict, "the job was ended by another node");

    private static IEnumerable<string> NamesIn(IBlobStore blobs, string start) => blobs.ListKeys(RunFiles.Folder, Prefix + start)
        .Select(key => key[(RunFiles.Folder.Length + 1 + Prefix.Length)..].Split('.')[0])
        .Distinct().Order(StringComparer.Ordinal);

    private static byte[] Sealed(ReadOnlySpan<byte> content) => [.. content, .. XxHash3.Hash(content)];

    private string NoteKey(UInt128 task) => KeyOf(Notes + task.ToString("x32", CultureInfo.InvariantCulture));

    private IReadOnlyList<string> List(string start) => blobs.ListKeys(RunFiles.Folder, $"{Prefix}{name}.{start}");

    /// <summary>A power cut may take it, at the price of a task done again or a segment left to a compaction.</summary>
    private void WriteLazily(string key, byte[] content)
    {
        using var blob = blobs.Replace(key);
        blob.Append(content);
        blob.CompleteLazily();
    }

    private byte[]? Read(string key, long expected = 1 << 12)
    {
        for (long room = expected + 1; ; room *= 16)
        {
            byte[] bytes = GC.AllocateUninitializedArray<byte>(checked((int)room));
            if (blobs.Read(key, 0, bytes) is var count && count < room)
            {
                int end = count - sizeof(ulong);
                bool isWhole = end >= 0 && bytes.AsSpan(end..count).SequenceEqual(XxHash3.Hash(bytes.AsSpan(..end)));
                return isWhole ? bytes[..end] : null;
            }
        }
    }

    /// <summary>Machines may do this at once: the claims are read before the tags, and deleted after them.</summary>
    private void Delete()
    {
        blobs.Delete(KeyOf(OpenMark));
        var claimed = ReadClaims();
        var tags = List(Tags);
        if (claimed is not null && tags.Count > 0 && FindCharter()?.Image is { } image)
        {
            var unused = tags.Select(tag => tag[KeyOf(Tags).Length..]).Except(claimed);
            blobs.DeleteAll(unused.Select(segment => $"{ImageName.Folder(image)}/{segment}"));
        }

        blobs.DeleteAll(tags);
        blobs.Flush(RunFiles.Folder);
        blobs.DeleteAll(List(""));
    }

    /// <summary>Null if one cannot be read. The segments are then left to a compaction.</summary>
    private HashSet<string>? ReadClaims()
    {
        HashSet<string> claimed = [];
        foreach (byte[]? claim in List(Claims).Select(key => Read(key)))
        {
            if (claim is null)
            {
                return null;
            }

            for (var reader = new ByteReader(claim); !reader.Rest.IsEmpty;)
            {
                claimed.Add(reader.Text());
            }
        }

        return claimed;
    }
}
