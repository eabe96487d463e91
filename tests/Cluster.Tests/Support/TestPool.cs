using System.Collections.Concurrent;
using TileEngine.Canvas;
using TileEngine.Worker;
using TileEngine.Worker.Distribution;

namespace TileEngine.Cluster.Tests.Support;

/// <summary>Two workers in this process, which share only a folder and their messages. Tasks run last first.</summary>
internal sealed class TestPool : ITaskPool, IDisposable
{
    private readonly ImageStore[] stores;
    private readonly TaskHost[] hosts;
    private readonly ConcurrentQueue<string> opened = new();

    public TestPool(string location)
    {
        stores = [.. Enumerable.Range(0, 2).Select(_ => Stores.OpenShared(location, MemoryBudget.Default))];
        hosts = [.. stores.Select(store => new TaskHost(store, new MemoryBudget(64 << 20), _ => opened.Enqueue))];
    }

    public int Width { get; set; } = 2;

    /// <summary>If set, the reply to every third task is lost once.</summary>
    public bool LosesReplies { get; init; } = true;

    /// <summary>Each task that ran, with the input paths that it looked at.</summary>
    public List<(RemoteTask Task, string[] Opened)> Done { get; } = [];

    public List<string> Kinds => Done.ConvertAll(done => done.Task.Kind);

    /// <summary>Called before each task is sent.</summary>
    public Action<RemoteTask>? Before { get; set; }

    public bool WasDeclined { get; private set; }

    /// <summary>A new attempt at the one job.</summary>
    public PoolJob Job(ImageStore store) => new(store, this, "job", []);

    public void Run(int count, Func<int, RemoteTask> task, Action<int, TaskReply> accept, JobContext job)
    {
        for (int number = count - 1; number >= 0; number--)
        {
            _ = LosesReplies && number % 3 == 0 ? Send(hosts[(number + 1) % 2], task(number)) : null;
            accept(number, Send(hosts[number % 2], task(number)));
        }
    }

    public void Release(string session) => Array.ForEach(hosts, host => host.Close(open => open == session));

    public void Dispose() => Array.ForEach<IDisposable>([.. hosts, .. stores], part => part.Dispose());

    private TaskReply Send(TaskHost host, RemoteTask task)
    {
        Before?.Invoke(task);
        opened.Clear();
        var reply = TaskReply.FromBytes(
            host.RunAsync(RemoteTask.FromBytes(task.ToBytes())!, _ => { }, default).GetAwaiter().GetResult().ToBytes());
        Done.Add((task, [.. opened]));
        WasDeclined = reply.IsDeclined;
        return reply.Failure is null ? reply : throw reply.Failure;
    }
}
