using Prometheus;
using TileEngine.Serving;
using TileEngine.Worker.Distribution;

namespace TileEngine.Cluster;

/// <summary>What a node adds to /metrics.</summary>
internal sealed class ClusterMetrics
{
    private readonly Counter tasks, seconds;

    public ClusterMetrics(ServerMetrics metrics, Members members, TaskHost host)
    {
        var factory = metrics.Factory;
        tasks = factory.CreateCounter("tileengine_cluster_tasks_total", "Tasks that this node finished.", "kind");
        seconds = factory.CreateCounter("tileengine_cluster_task_seconds_total", "The time that they took.", "kind");
        Repeats = factory.CreateCounter("tileengine_cluster_task_repeats_total", "Tasks that this node's jobs sent out again.");
        Coordinating = factory.CreateGauge("tileengine_cluster_jobs_coordinating", "Jobs that this node coordinates now.");
        var serial = factory.CreateCounter("tileengine_cluster_serial_cpu_seconds_total", "CPU time with a job and no task out.");
        Serial = new SerialClock(time => serial.Inc(time.TotalSeconds));
        metrics.Watch("tileengine_cluster_tasks_running", "Tasks on this node now.", () => host.Running);
        metrics.Watch("tileengine_cluster_nodes", "Active nodes, as this one sees them.", () => members.Active.Count);
    }

    public Counter Repeats { get; }

    public Gauge Coordinating { get; }

    public SerialClock Serial { get; }

    public void Finished(RemoteTask task, TimeSpan time)
    {
        tasks.WithLabels(task.Kind).Inc();
        seconds.WithLabels(task.Kind).Inc(time.TotalSeconds);
    }
}
