using TileEngine.Canvas;

namespace TileEngine.Worker.Distribution;

/// <summary>Runs the tasks that come to this machine, a few at a time and on threads of their own.</summary>
/// <param name="store">Shared with the coordinators.</param>
/// <param name="memory">For all the tasks together.</param>
/// <param name="guard">Gives a job's <see cref="JobContext.CheckInputPath"/> for the names that its client gave.</param>
internal sealed class TaskHost(ImageStore store, MemoryBudget memory, Func<IEnumerable<string>, Action<string>?> guard)
    : IDisposable
{
    /// <summary>Each task uses all the cores; a second one uses them while the first waits for the store.</summary>
    public const int TasksAtOnce = 2;

    private const int SessionsMax = 3;
    private readonly SemaphoreSlim places = new(TasksAtOnce);
    private readonly MemoryBudget share = new(Math.Max(MemoryBudget.MinimumBytes, memory.TotalBytes / TasksAtOnce));
    private readonly Dictionary<string, Entry> sessions = [];
    private readonly Lock gate = new();

    public int Running => TasksAtOnce - places.CurrentCount;

    /// <param name="task">The work.</param>
    /// <param name="finished">Gets the time that a successful task took, without its wait for a place.</param>
    /// <param name="cancellation">Stops it.</param>
    public async Task<TaskReply> RunAsync(RemoteTask task, Action<TimeSpan> finished, CancellationToken cancellation)
    {
        await places.WaitAsync(cancellation).ConfigureAwait(false);
        try
        {
            long start = TimeProvider.System.GetTimestamp();
            var reply = await Task.Factory.StartNew(
                () => Run(task, cancellation), cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default)
                    .ConfigureAwait(false);
            if (reply.Failure is null)
            {
                finished(TimeProvider.System.GetElapsedTime(start));
            }

            return reply;
        }
        finally
        {
            places.Release();
        }
    }

    /// <summary>Closes the sessions that are over, each as soon as its last task here has ended.</summary>
    public void Close(Func<string, bool> isOver)
    {
        lock (gate)
        {
            sessions.Keys.Where(isOver).ToList().ForEach(Remove);
        }
    }

    public void Dispose() => Close(_ => true);

    private TaskReply Run(RemoteTask task, CancellationToken cancellation)
    {
        var entry = Enter(task);
        try
        {
            var open = entry.Session.Value;
            using var interruption = new Interruption(cancellation);
            return open.Run(task, cancellation);
        }
        catch (Exception error) when (error is TileEngineException or IOException or UnauthorizedAccessException
            or OutOfMemoryException)
        {
            var failure = error as TileEngineException
                ?? new TileEngineException(FailureKind.StorageUnavailable, error.Message, error);
            bool declined = !entry.Session.IsValueCreated || failure.IsOfThisMachine
                || failure.Kind == FailureKind.StorageUnavailable;
            Close(session => session == task.Session);
            return TaskReply.Failed(failure, declined);
        }
        finally
        {
            lock (gate)
            {
                entry.Leave();
            }
        }
    }

    private Entry Enter(RemoteTask task)
    {
        lock (gate)
        {
            if (!sessions.TryGetValue(task.Session, out var entry))
            {
                if (sessions.Count == SessionsMax)
                {
                    Remove(sessions.MinBy(other => other.Value.LastUsed).Key);
                }

                sessions[task.Session] = entry = new Entry(new(() => new RunSession(store, task, share, guard)));
            }

            entry.Join();
            return entry;
        }
    }

    private void Remove(string session)
    {
        sessions.Remove(session, out var entry);
        entry!.Leave();
    }

    /// <summary>Its users are its tasks, and the table of sessions.</summary>
    private sealed class Entry(Lazy<RunSession> session)
    {
        private int users = 1;

        public Lazy<RunSession> Session => session;

        public long LastUsed { get; private set; }

        public void Join() => (users, LastUsed) = (users + 1, Environment.TickCount64);

        public void Leave()
        {
            if (--users == 0 && session.IsValueCreated)
            {
                session.Value.Dispose();
            }
        }
    }
}
