using System.Collections.Concurrent;
using TileEngine.Canvas;
using TileEngine.Worker.Jobs;

namespace TileEngine.Worker.Distribution;

/// <summary>What one worker holds open between the tasks of a change, or of a set. Thread-safe.</summary>
internal sealed class RunSession : IDisposable
{
    public const int WarningsMax = 100;

    private readonly JobRun run;
    private readonly MemoryBudget memory;
    private readonly ConcurrentQueue<string> warnings = new();
    private readonly bool hasUploads;
    private readonly OpenChange? change;
    private readonly TaskBody? body;

    /// <param name="store">Shared with the coordinator.</param>
    /// <param name="first">Any task of the session.</param>
    /// <param name="memory">For the session, and for each of its tasks.</param>
    /// <param name="guard">Gives the <see cref="JobContext.CheckInputPath"/> for the names that the client gave.</param>
    public RunSession(ImageStore store, RemoteTask first, MemoryBudget memory, Func<IEnumerable<string>, Action<string>?> guard)
    {
        (run, this.memory) = (new JobRun(store.Versions.Blobs, first.Run), memory);
        var charter = run.FindCharter()
            ?? throw new TileEngineException(FailureKind.NotFound, "its store does not hold the job's files");
        if (charter.Release != RunCharter.ThisRelease)
        {
            throw new TileEngineException(
                FailureKind.Conflict, $"it runs release {RunCharter.ThisRelease}, and the job {charter.Release}");
        }

        if (first.Set is { OutputFolder: { Length: > 0 } folder } && !Directory.Exists(folder))
        {
            throw new TileEngineException(FailureKind.NotFound, "it does not share the folder that the job writes into");
        }

        hasUploads = charter.ClientNames.Any(FileSets.IsReference);
        var context = new JobContext
        {
            Memory = memory,
            ScratchFolder = store.ScratchFolder,
            CheckInputPath = guard(charter.ClientNames),
            Warn = Warn,
        }.WithBuckets();
        body = first.Set is { } set ? TaskKinds.Open(first.Stage, store, set.Setup, context) : null;
        change = body is null ? new OpenChange(store, run, first.Results, context) : null;

        // The coordinator has made the same plan, and has said all this.
        warnings.Clear();
    }

    public TaskReply Run(RemoteTask task, CancellationToken cancellation)
    {
        try
        {
            var reply = new TaskReply(change?.Run(task, cancellation) ?? RunSet(task, cancellation), [.. warnings]);
            if (task.Key != 0)
            {
                run.Note(task.Key, reply);
            }

            return reply;
        }
        catch (TileEngineException error) when (error.IsOfThisMachine && hasUploads)
        {
            const string Problem = "it does not share the --state folder that holds the uploaded files";
            throw new TileEngineException(error.Kind, Problem, error) { IsOfThisMachine = true };
        }
    }

    public void Dispose() => change?.Dispose();

    private byte[] RunSet(RemoteTask task, CancellationToken cancellation)
    {
        byte[][] results = new byte[task.Count][];
        Workers.ForEach(Enumerable.Range(0, task.Count), memory.ThreadsFor(task.BytesEach),
            index => results[index] = body!(task.First + index, task.Set!.Inputs[index], cancellation), cancellation);
        return SetTasks.Pack(results);
    }

    private void Warn(string warning)
    {
        if (warnings.Count < WarningsMax && !warnings.Contains(warning))
        {
            warnings.Enqueue(warning);
        }
    }
}
