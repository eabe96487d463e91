using System.Collections.Concurrent;
using System.IO.Hashing;
using TileEngine.Canvas;
using TileEngine.Imaging;
using TileEngine.Imaging.Composites;
using TileEngine.Imaging.Ingest;
using TileEngine.Mosaic;
using TileEngine.Mosaic.Stages;
using TileEngine.Storage.Blobs;

namespace TileEngine.Worker.Distribution;

/// <summary>
/// One machine's attempt to coordinate a job on a pool. It runs only the tasks that no earlier attempt finished, be that one of
/// a coordinator that died, or its own try on an earlier version of the image.
/// </summary>
/// <param name="store">Shared with the pool.</param>
/// <param name="pool">Where tasks run.</param>
/// <param name="id">The job's. It holds no hyphen.</param>
/// <param name="clientNames">The inputs as the client named them.</param>
internal sealed class PoolJob(ImageStore store, ITaskPool pool, string id, IReadOnlyList<string> clientNames) : ITaskRunner
{
    /// <summary>With a few tasks for each place in the pool, none waits long for the last.</summary>
    public const int TasksPerPlace = 3;

    /// <summary>Fewer than this are done sooner than they are sent.</summary>
    public const int TasksMin = 3;

    private const int SetBatchMax = 32, RecallsAtOnce = 16;

    /// <summary>After this many tries, the edits that come through this machine wait for the job.</summary>
    private const int YieldingTriesMax = 5;

    private readonly ConcurrentDictionary<string, bool> warned = new();
    private readonly Lock gate = new();
    private (string? Image, long Version) start;
    private (JobRun Run, RunCharter Charter)? opened;
    private Dictionary<UInt128, long>? notes;
    private Action? withdrawLostClaim;
    private int tries;

    public ImageStore Store => store;

    public JobRun Run => Opened.Run;

    public RunCharter Charter => Opened.Charter;

    /// <summary>Whether any task was finished before the present try began.</summary>
    public bool HasNotes => Notes.Count > 0;

    private IBlobStore Blobs => store.Versions.Blobs;

    private Dictionary<UInt128, long> Notes => notes ??= Run.ListNotes();

    private (JobRun Run, RunCharter Charter) Opened
    {
        get
        {
            lock (gate)
            {
                return opened ??= JobRun.Open(Blobs, id, new RunCharter(start.Image, start.Version, pool.Width, clientNames));
            }
        }
    }

    /// <summary>A context whose task sets run on the pool.</summary>
    public JobContext Share(JobContext context) => context with { Tasks = this };

    public IngestResult Ingest(IngestRequest request, JobContext context) =>
        Change(new() { Ingest = request }, context, (shared, executors) => IngestJob.Run(store, request, shared, executors));

    public MosaicResult Mosaic(MosaicRequest request, JobContext context) =>
        Change(new() { Mosaic = request }, context, (shared, executors) => MosaicJob.Run(store, request, shared, executors));

    public CompositeResult Composite(CompositeRequest request, JobContext context) => Change(
        new() { Composite = request }, context, (shared, executors) => CompositeJob.Run(store, request, shared, executors));

    /// <summary>Deletes what the job kept. Call it only once the job will not run again.</summary>
    public void End()
    {
        try
        {
            JobRun.Sweep(Blobs, job => job == id);
        }
        catch (TileEngineException error) when (error.Kind == FailureKind.StorageUnavailable)
        {
            // A later sweep takes it.
        }
    }

    /// <summary>Names what the machines hold open for some tasks, until it is released.</summary>
    public string NewSession() => $"{Run.Name}-{Guid.NewGuid():N}";

    public void Release(string session) => pool.Release(session);

    public bool TryRun(TaskSet tasks, JobContext job, Action<int, byte[]> accept)
    {
        if (tasks.Count < TasksMin || !TryOpen())
        {
            return false;
        }

        var (session, setup, turn, done) = (NewSession(), tasks.Setup!(), new Lock(), 0);
        int size = Math.Clamp(tasks.Count / (TasksPerPlace * Charter.Width), 1, SetBatchMax);
        try
        {
            // It is no fault in a node that it does not share the folder.
            RunAll(new((tasks.Count + size - 1) / size, Batch, Accept) { KeyOf = tasks.IsRepeatable ? KeyOf : null }, job,
                warnsOfDeclines: tasks.OutputFolder is null);
            return true;
        }
        finally
        {
            Release(session);
        }

        RemoteTask Batch(int number)
        {
            var (first, count) = (number * size, Math.Min(size, tasks.Count - (number * size)));
            var set = new SetTasks(setup, tasks.OutputFolder ?? "", [.. Enumerable.Range(first, count).Select(tasks.Input)]);
            return new(session) { Stage = tasks.Kind, First = first, Count = count, BytesEach = tasks.BytesEach, Set = set };
        }

        UInt128 KeyOf(int number) => XxHash128.HashToUInt128((Batch(number) with { Session = "" }).ToBytes());

        void Accept(int number, byte[] results)
        {
            lock (turn)
            {
                foreach (var (index, result) in SetTasks.Unpack(results).Index())
                {
                    accept((number * size) + index, result);
                    tasks.Report(job, ++done);
                }
            }
        }
    }

    /// <summary>Gets every task's result, from its note or else from the pool.</summary>
    public void RunAll(PoolTasks tasks, JobContext job, bool warnsOfDeclines = true)
    {
        var (keys, isDone, done) = (new UInt128[tasks.Count], new bool[tasks.Count], 0);
        tasks.Report(0);
        if (tasks.KeyOf is { } keyOf)
        {
            int threads = job.Memory.ThreadsFor(tasks.KeyBytes);
            Workers.ForEach(Enumerable.Range(0, tasks.Count), threads, number => keys[number] = keyOf(number), job.Cancellation);
            var (run, noted) = (Run, Notes);
            Workers.ForEach(Numbers(number => noted.ContainsKey(keys[number])), RecallsAtOnce, number =>
            {
                if (run.Recall(keys[number], noted[keys[number]]) is { } reply && tasks.TryAcceptEarlier(number, reply.Result))
                {
                    Finish(number, reply);
                }
            }, job.Cancellation);
        }

        var left = Numbers(number => !isDone[number]);
        pool.Run(left.Count, index => tasks.Task(left[index]) with { Key = keys[left[index]] }, (index, reply) =>
        {
            tasks.Accept(left[index], reply.Result);
            Finish(left[index], reply);
        }, job with { Warn = warning => WarnOnce(warnsOfDeclines ? [warning] : [], job) });

        List<int> Numbers(Func<int, bool> holds) => [.. Enumerable.Range(0, tasks.Count).Where(holds)];

        void Finish(int number, TaskReply reply)
        {
            isDone[number] = true;
            WarnOnce(reply.Warnings, job);
            tasks.Report((double)Interlocked.Increment(ref done) / tasks.Count);
        }
    }

    /// <summary>After a failure what was done is kept, since another attempt may be under way.</summary>
    private T Change<T>(RunDescription job, JobContext context, Func<JobContext, ExecutorFactory<MosaicExecutor>, T> work)
    {
        start = (job.Image, store.Versions.Log(job.Image).Latest().Version);
        try
        {
            var result = work(Share(context) with { Facts = new JobFacts() }, (editor, own) => Try(job, editor, own));
            WithdrawLostClaim();
            End();
            return result;
        }
        catch (TileEngineException error) when (error.Kind == FailureKind.Damaged && opened?.Run.IsOpen == false)
        {
            // Its segments went with the run, and the image has no damage.
            throw JobRun.Ended();
        }
        finally
        {
            WithdrawLostClaim();
        }
    }

    /// <summary>Begins a try at the change. All its segments are the run's until it has claimed those that it needs.</summary>
    private PoolExecutor Try(RunDescription job, ImageEditor editor, JobContext context)
    {
        WithdrawLostClaim();
        var (transaction, segments) = (editor.Transaction, editor.Transaction.Segments);
        (notes, segments.Keeper) = (null, segment => Run.Tag(segment));
        if (++tries <= YieldingTriesMax)
        {
            transaction.YieldTurn();
        }

        editor.BeforeCommit(() =>
        {
            segments.Keeper = null;
            var withdraw = Run.Claim(segments.Segments);
            withdrawLostClaim = () => (transaction.MayBePublished ? null : withdraw)?.Invoke();
        });
        return new PoolExecutor(this, job, editor, context);
    }

    private void WithdrawLostClaim()
    {
        withdrawLostClaim?.Invoke();
        withdrawLostClaim = null;
    }

    /// <summary>A store that is full or read-only can still be checked and exported.</summary>
    private bool TryOpen()
    {
        try
        {
            return Opened.Run is not null;
        }
        catch (TileEngineException error) when (error.Kind == FailureKind.StorageUnavailable)
        {
            return false;
        }
    }

    private void WarnOnce(IEnumerable<string> warnings, JobContext job) => warnings
        .Where(warning => warned.Count < RunSession.WarningsMax && warned.TryAdd(warning, true)).ToList().ForEach(job.Warn);
}

/// <summary>One round of tasks for a pool.</summary>
/// <param name="Count">They are numbered from 0.</param>
/// <param name="Task">Makes one.</param>
/// <param name="Accept">Takes one's result, on any thread.</param>
internal sealed record PoolTasks(int Count, Func<int, RemoteTask> Task, Action<int, byte[]> Accept)
{
    /// <summary>A digest of all that a task's result depends on. Without it, results are not kept.</summary>
    public Func<int, UInt128>? KeyOf { get; init; }

    /// <summary>About the memory that making a key needs.</summary>
    public long KeyBytes { get; init; } = 1 << 20;

    /// <summary>Takes the result of an earlier task that had the same key. False if it is of no use.</summary>
    public Func<int, byte[], bool> TryAcceptEarlier { get; init; } = (number, result) =>
    {
        Accept(number, result);
        return true;
    };

    /// <summary>Hears the share that is done.</summary>
    public Action<double> Report { get; init; } = _ => { };
}
