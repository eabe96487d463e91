namespace TileEngine.Cluster;

/// <summary>
/// Adds up the CPU time that this process spends while a job that it coordinates has no task out. More nodes cannot cut it.
/// </summary>
internal sealed class SerialClock(Action<TimeSpan> count)
{
    private readonly Lock gate = new();
    private TimeSpan last;
    private int alone;

    /// <summary>From now until the result is disposed of.</summary>
    public IDisposable Coordinate() => new Stretch(this, 1);

    /// <summary>While a job that is coordinated here waits for its tasks.</summary>
    public IDisposable Wait() => new Stretch(this, -1);

    private void Change(int jobs)
    {
        lock (gate)
        {
            var now = Environment.CpuUsage.TotalTime;
            count(alone > 0 ? now - last : TimeSpan.Zero);
            (last, alone) = (now, alone + jobs);
        }
    }

    private sealed class Stretch : IDisposable
    {
        private readonly SerialClock clock;
        private readonly int jobs;

        public Stretch(SerialClock clock, int jobs)
        {
            (this.clock, this.jobs) = (clock, jobs);
            clock.Change(jobs);
        }

        public void Dispose() => clock.Change(-jobs);
    }
}
