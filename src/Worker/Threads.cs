namespace TileEngine.Worker;

internal static class Threads
{
    private const TaskCreationOptions Apart =
        TaskCreationOptions.LongRunning | TaskCreationOptions.RunContinuationsAsynchronously;

    /// <summary>Runs work on a thread of its own, since it may block for long, which would starve the thread pool.</summary>
    public static Task<T> RunApart<T>(Func<T> work, CancellationToken cancellation = default) =>
        Task.Factory.StartNew(work, cancellation, Apart, TaskScheduler.Default);

    /// <inheritdoc cref="RunApart{T}"/>
    public static Task RunApart(Action work, CancellationToken cancellation = default) =>
        Task.Factory.StartNew(work, cancellation, Apart, TaskScheduler.Default);
}
