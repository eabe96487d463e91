using System.Runtime.ExceptionServices;

namespace TileEngine.Reliability.Tests.Interleaving;

/// <summary>
/// Runs several actors, one at a time, and changes between them only where they pause. The order follows from the seed, and
/// time is a count of steps.
/// </summary>
internal sealed class Scheduler(Random random)
{
    private const int FreezeStepsMax = 600, BurstSteps = 6;
    private readonly PriorityQueue<SemaphoreSlim, (long Step, long Arrival)> sleeping = new();
    private long step, arrivals;
    private ExceptionDispatchInfo? failure;

    public bool HasFailed => failure is not null;

    /// <summary>May let others run: for a few steps, or with this chance for long.</summary>
    public void Pause(double freezeChance)
    {
        step++;
        if (random.NextDouble() < freezeChance)
        {
            Sleep(random.Next(FreezeStepsMax));
        }
        else if (random.Next(BurstSteps) == 0)
        {
            Sleep(BurstSteps);
        }
    }

    /// <summary>Fails the run, even if the code under test swallows the exception.</summary>
    public void Check(Action check)
    {
        try
        {
            check();
        }
        catch (Exception error)
        {
            failure ??= ExceptionDispatchInfo.Capture(error);
            throw;
        }
    }

    public void WaitUntil(Func<bool> condition)
    {
        while (!condition())
        {
            failure?.Throw();
            Sleep(5 * BurstSteps);
        }
    }

    /// <summary>Returns once all have ended, and throws the first failure.</summary>
    public void Run(params Action[] actors)
    {
        var threads = actors.Select(actor =>
        {
            var turn = Enqueue(0);
            return new Thread(() => Act(actor, turn)) { IsBackground = true };
        }).ToList();
        threads.ForEach(thread => thread.Start());
        WakeNext();
        Assert.True(threads.TrueForAll(thread => thread.Join(TimeSpan.FromMinutes(2))), "the actors are stuck");
        failure?.Throw();
    }

    private void Act(Action actor, SemaphoreSlim turn)
    {
        try
        {
            turn.Wait();
            actor();
        }
        catch (Exception error)
        {
            failure ??= ExceptionDispatchInfo.Capture(error);
        }

        WakeNext();
    }

    private void Sleep(int steps)
    {
        var turn = Enqueue(steps);
        WakeNext();
        turn.Wait();
    }

    private SemaphoreSlim Enqueue(int steps)
    {
        var turn = new SemaphoreSlim(0);
        sleeping.Enqueue(turn, (step + steps, arrivals++));
        return turn;
    }

    private void WakeNext()
    {
        if (sleeping.TryDequeue(out var turn, out var due))
        {
            step = Math.Max(step, due.Step);
            turn.Release();
        }
    }
}
