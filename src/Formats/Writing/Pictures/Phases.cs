namespace TileEngine.Formats.Writing.Pictures;

/// <summary>Runs groups of steps one group after another, on the same threads, which so keep their pooled buffers.</summary>
internal static class Phases
{
    public static void Run(IEnumerable<IEnumerable<Action>> phases, int threads, CancellationToken cancellation)
    {
        var (gate, done, hasFailed) = (new object(), 0L, false);
        Workers.ForEach(Numbered(phases), threads, step =>
        {
            lock (gate)
            {
                while (done < step.StepsBefore && !hasFailed)
                {
                    Monitor.Wait(gate);
                }

                if (hasFailed)
                {
                    return;
                }
            }

            bool isDone = false;
            try
            {
                step.Work();
                isDone = true;
            }
            finally
            {
                lock (gate)
                {
                    (done, hasFailed) = (done + 1, hasFailed || !isDone);
                    Monitor.PulseAll(gate);
                }
            }
        }, cancellation);
    }

    private static IEnumerable<Step> Numbered(IEnumerable<IEnumerable<Action>> phases)
    {
        long count = 0;
        foreach (var phase in phases)
        {
            long before = count;
            foreach (var work in phase)
            {
                count++;
                yield return new Step(work, before);
            }
        }
    }

    /// <summary>It waits for so many steps, which are those of all earlier phases.</summary>
    private sealed record Step(Action Work, long StepsBefore);
}
