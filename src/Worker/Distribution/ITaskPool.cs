namespace TileEngine.Worker.Distribution;

/// <summary>Machines that run tasks.</summary>
internal interface ITaskPool
{
    /// <summary>How many tasks can run at once.</summary>
    int Width { get; }

    /// <summary>
    /// Has every task run, again elsewhere if its machine is lost or declines it. Each task's one successful reply goes to
    /// <paramref name="accept"/>, on any thread but never after the return. A task's own failure is thrown.
    /// </summary>
    void Run(int count, Func<int, RemoteTask> task, Action<int, TaskReply> accept, JobContext job);

    /// <summary>Lets the machines close what they hold open for a session.</summary>
    void Release(string session);
}
