namespace TileEngine.Support;

/// <summary>A clock that moves only when a test moves it, forwards or back. Its timers then fire once, on that thread.</summary>
public sealed class ManualClock : TimeProvider
{
    private readonly List<ManualTimer> timers = [];
    private long ticks = DateTimeOffset.UtcNow.UtcTicks;

    public override long TimestampFrequency => TimeSpan.TicksPerSecond;

    public override long GetTimestamp() => Interlocked.Read(ref ticks);

    public override DateTimeOffset GetUtcNow() => new(GetTimestamp(), TimeSpan.Zero);

    public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period)
    {
        var timer = new ManualTimer(this, () => callback(state));
        timer.Change(dueTime, period);
        lock (timers)
        {
            timers.Add(timer);
        }

        return timer;
    }

    public void Advance(TimeSpan time)
    {
        Interlocked.Add(ref ticks, time.Ticks);
        ManualTimer[] all;
        lock (timers)
        {
            all = [.. timers];
        }

        Array.ForEach(all, timer => timer.FireIfDue());
    }

    private sealed class ManualTimer(ManualClock clock, Action fire) : ITimer
    {
        private DateTimeOffset? due;
        private TimeSpan interval;

        public bool Change(TimeSpan dueTime, TimeSpan period)
        {
            (due, interval) = (dueTime == Timeout.InfiniteTimeSpan ? null : clock.GetUtcNow() + dueTime, period);
            return true;
        }

        public void FireIfDue()
        {
            if (clock.GetUtcNow() >= due)
            {
                due = interval > TimeSpan.Zero ? clock.GetUtcNow() + interval : null;
                fire();
            }
        }

        public void Dispose() => due = null;

        public ValueTask DisposeAsync()
        {
            Dispose();
            return default;
        }
    }
}
