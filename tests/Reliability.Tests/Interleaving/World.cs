using System.IO.Hashing;
using Microsoft.Extensions.Logging.Abstractions;
using TileEngine.Serving;
using TileEngine.Worker.Jobs;

namespace TileEngine.Reliability.Tests.Interleaving;

/// <summary>
/// A store and its backup, a server on the store, a job queue, and commands beside them, all at work at once. After every
/// commit and every deletion of a file, both stores must be whole, and must have changed only as the model allows.
/// </summary>
internal sealed class World
{
    private const int OperationsEach = 8;
    private readonly Site main, backup;
    private readonly List<string> trace = [], calls = [];
    private readonly HashSet<int> applied = [];
    private readonly Action<SimulatedProcess>[] commands;
    private readonly Dictionary<(Guid, long, long), string> statesByNumbers = [];
    private readonly bool filesLookOld;
    private int lastEntry, creatingJob, busy, commandsRunning;
    private bool isWiping;

    public World(Medium medium, int seed, Sabotage sabotage)
    {
        (Random, Ids, Sabotage) = (new Random(seed), new Random(~seed), sabotage);
        (Scheduler, main, backup) = (new Scheduler(Random), new Site("main", medium), new Site("backup", medium));
        KillChance = Random.Next(3) * 0.0005;

        // Where every file looks old, only the protocol keeps a compaction from deleting work in progress.
        filesLookOld = Random.Next(2) == 0;
        Clock.Advance(Start.AddDays(filesLookOld ? 1 : 0) - Clock.GetUtcNow());

        // Each world has a few kinds of command, so that rare sequences of those come up often.
        Action<SimulatedProcess>[] all =
        [
            process => Compact(process, main), process => Compact(process, backup), process => Copy(process, main, backup),
            process => Add(process, backup), Delete, Restore, WipeAndRestore,
        ];
        commands = [process => Add(process, main), .. all.Where(_ => Random.Next(2) == 0)];
    }

    public static DateTimeOffset Start { get; } = new(2026, 1, 1, 0, 0, 0, TimeSpan.Zero);

    public Random Random { get; }

    /// <summary>The engine's own source of chance.</summary>
    public Random Ids { get; }

    public Scheduler Scheduler { get; }

    public ManualClock Clock { get; } = new();

    public Sabotage Sabotage { get; }

    public double KillChance { get; }

    public int Operations { get; private set; }

    /// <summary>Every operation, and then every read and commit with a hash of its bytes.</summary>
    public IEnumerable<string> FullTrace => trace.Concat(calls);

    public void Note(string call, ReadOnlySpan<byte> bytes) => calls.Add($"{call} {XxHash3.HashToUInt64(bytes):x}");

    public void Run()
    {
        try
        {
            Scheduler.Run(() => InNewProcess(process =>
            {
                Add(process, main);
                Copy(process, main, backup);
            }));
            commandsRunning = 3;
            Scheduler.Run(RunCommands, RunCommands, RunCommands, RunServer, RunJobs);
            main.CheckThoroughly(Ids);
            backup.CheckThoroughly(Ids);
        }
        catch (Exception error)
        {
            throw new Xunit.Sdk.XunitException($"{error.Message}\nafter: {string.Join("; ", trace.TakeLast(50))}", error);
        }
    }

    public void Judge(Site site, Operation operation)
    {
        string before = site.State, after = site.Inspect();
        if (after == before)
        {
            return;
        }

        bool isAllowed = site == operation.Target && operation.MayChange(before, after);
        Assert.True(isAllowed, $"{operation.Name} changed {site.Name} from [{before}] to [{after}]");
        Assert.True(operation.Entry is not { } entry || applied.Add(entry), $"{operation.Name} was applied twice");
        if (site == main && after.Split(' ').Contains($"{creatingJob}"))
        {
            // A restore can bring back the job that a wipe left no trace of.
            applied.Add(creatingJob);
        }

        site.States.Add(after);
        trace.Add($"{site.Name} is [{after}]");
    }

    private void RunCommands()
    {
        for (int i = 0; i < OperationsEach && !Scheduler.HasFailed; i++)
        {
            InNewProcess(commands[Random.Next(commands.Length)]);
        }

        commandsRunning--;
    }

    /// <summary>Reads, and edits now and then, for as long as the commands run. It is started again when it is killed.</summary>
    private void RunServer()
    {
        while (commandsRunning > 0 && !Scheduler.HasFailed)
        {
            InNewProcess(process =>
            {
                var catalog = new ImageCatalog(process.Open(main));
                for (int edits = 0; commandsRunning > 0;)
                {
                    Read(process, catalog);
                    if (Random.Next(4) == 0 && edits++ < OperationsEach)
                    {
                        Add(process, main, requestId: $"edit {lastEntry}");
                    }

                    int seen = main.States.Count;
                    Scheduler.WaitUntil(() => main.States.Count > seen || commandsRunning == 0);
                }
            });
        }
    }

    private void RunJobs()
    {
        var options = new JobQueueOptions("", RunningMax: 1, QueuedMax: 1, Site.Memory);
        for (int i = 0; i < OperationsEach / 2 && !Scheduler.HasFailed; i++)
        {
            var (entry, spec) = (++lastEntry, new JobSpec { Ingest = new(Tally.Name, []) });
            byte[] journal = JobFormat.Write(JobRecord.New(spec, null) with { Id = $"job-{entry}", SubmitTime = Start });
            while (JobFormat.Read(journal) is { HasEnded: false } job && !Scheduler.HasFailed)
            {
                InNewProcess(process => Do(process, new($"job {entry}", main) { Entry = entry }, () =>
                {
                    var runner = new TallyJobs(process.Open(main), entry);
                    job = job.Started() with { Start = job.Start ?? runner.StartingPointOf(spec) };
                    (journal, creatingJob) = (JobFormat.Write(job), job.Start is { Version: 0 } ? entry : 0);
                    var attempt = new JobAttempt(runner, options, NullLogger.Instance) { Note = _ => { } };
                    var end = attempt.Run(job, spec, default)!;
                    process.Pause(isDelicate: true);

                    // A crash between the commit and its record is the delicate one, so it comes often, with a long outage.
                    journal = job.Attempts == 1 && Random.Next(2) == 0 ? journal : JobFormat.Write(end(job));
                }));
                if (!JobFormat.Read(journal).HasEnded)
                {
                    Scheduler.Pause(freezeChance: 1);
                }
            }

            var ended = JobFormat.Read(journal);
            bool isTrue = ended.Failure is null ? applied.Contains(entry) : ended.Failure.Kind == FailureKind.Conflict;
            Assert.True(isTrue, $"job {entry} ended as {ended.State}: {ended.Failure}");
        }
    }

    private void Read(SimulatedProcess process, ImageCatalog catalog) => Do(process, new("read", main), () =>
    {
        Clock.Advance(TimeSpan.FromSeconds(1));
        var image = catalog.Get(Tally.Name).Snapshot;
        string state = image.CheckedListing();
        var numbers = (image.ImageId, image.Head.Sequence, image.Version);
        if (Sabotage == Sabotage.CacheByNumbers && !statesByNumbers.TryAdd(numbers, state))
        {
            state = statesByNumbers[numbers];
        }

        Assert.True(process.Operation.TargetStates.Contains(state), $"the server showed [{state}] for [{main.State}]");
    });

    private void Add(SimulatedProcess process, Site site, string? requestId = null)
    {
        int entry = ++lastEntry;
        Do(process, new($"add {entry} to {site.Name}", site) { Entry = entry }, () =>
        {
            process.Open(site).Append(entry, new EditOptions { RequestId = requestId });
            Assert.True(applied.Contains(entry), $"entry {entry} was acknowledged, but never there");
        });
    }

    private void Compact(SimulatedProcess process, Site site) => Do(process, new($"compact {site.Name}", site), () =>
        process.Open(site).Compact(Tally.Name, new CompactOptions { KeepVersions = Random.Next(1, 3) }));

    private void Delete(SimulatedProcess process) =>
        Do(process, new("delete", main) { Deletes = true }, () => process.Open(main).Delete(Tally.Name));

    private void Restore(SimulatedProcess process)
    {
        Delete(process);
        Copy(process, backup, main);
    }

    /// <summary>Files may be removed by hand only while nothing is at work on them. The server stays up.</summary>
    private void WipeAndRestore(SimulatedProcess process)
    {
        Scheduler.WaitUntil(() => !isWiping);
        isWiping = true;
        try
        {
            Scheduler.WaitUntil(() => busy == 0);
            trace.Add("wipe");
            main.Wipe();

            // This leaves no trace of a job that found no image, so it may run again.
            applied.Remove(creatingJob);
            Copy(process, backup, main, isAlone: true);
        }
        finally
        {
            isWiping = false;
        }
    }

    private void Copy(SimulatedProcess process, Site from, Site to, bool isAlone = false)
    {
        Do(process, new($"copy {from.Name} to {to.Name}", to) { Source = from }, Work, isAlone);

        void Work()
        {
            var (sources, targets) = (process.Operation.SourceStates, process.Operation.TargetStates);
            try
            {
                process.Open(from).BackUp(process.Open(to), Tally.Name);
                Assert.True(sources.Intersect(targets).Any(state => state != ""), "a copy that succeeded never arrived");
            }
            catch (TileEngineException error) when (error.Kind == FailureKind.AlreadyExists)
            {
                bool hadReason = targets.Any(target => sources.Any(source => !Operation.LeadsTo(target, source)));
                Assert.True(hadReason, $"a copy of [{from.State}] onto [{to.State}] was refused");
            }
            catch (TileEngineException error) when (error.Kind == FailureKind.StorageUnavailable && filesLookOld)
            {
                // A compaction took a half-made copy, which looked a day old, for a left-over.
            }
        }
    }

    private void Do(SimulatedProcess process, Operation operation, Action work, bool isAlone = false)
    {
        Scheduler.WaitUntil(() => isAlone || !isWiping);
        (process.Operation, busy) = (operation, busy + 1);
        trace.Add(operation.Name);
        Operations++;
        try
        {
            work();
        }
        catch (TileEngineException error) when (error.Kind is FailureKind.Conflict or FailureKind.NotFound)
        {
            // Others came first, and the user was told so.
            trace.Add($"{operation.Name} met: {error.Message}");
        }
        finally
        {
            busy--;
        }
    }

    private void InNewProcess(Action<SimulatedProcess> work)
    {
        using var process = new SimulatedProcess(this);
        try
        {
            work(process);
        }
        catch (KilledException)
        {
            trace.Add($"{process.Operation.Name} killed");
        }
    }

    /// <summary>The real runner, but that its ingest adds an entry.</summary>
    private sealed class TallyJobs : JobRunner
    {
        private readonly ImageStore store;
        private readonly int entry;

        public TallyJobs(ImageStore store, int entry) : base(store, new JobPaths(new FileSets("unused", 0), [], [])) =>
            (this.store, this.entry) = (store, entry);

        protected override JobResult RunResolved(JobSpec spec, JobContext context, string? checkpointPath)
        {
            store.Append(entry, EditOptions.For(context, "") with { RequestId = spec.Ingest!.RequestId });
            return new JobResult();
        }
    }
}
