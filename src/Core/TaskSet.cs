namespace TileEngine;

/// <summary>Does one task of a <see cref="TaskSet"/>. Thread-safe, and safe to repeat.</summary>
internal delegate byte[] TaskBody(int number, byte[] input, CancellationToken cancellation);

/// <summary>Independent tasks, numbered from 0, that each give some bytes. They may run on other machines.</summary>
/// <param name="Kind">One lower-case word, by which another machine knows how to make the body from the setup.</param>
/// <param name="Count">Neighbouring numbers should read neighbouring data.</param>
/// <param name="BytesEach">About the memory that one task needs.</param>
/// <param name="Body">Does a task on this machine.</param>
internal sealed record TaskSet(string Kind, int Count, long BytesEach, TaskBody Body)
{
    /// <summary>The stage to report progress under; null to report none.</summary>
    public string? Title { get; init; }

    /// <summary>All that another machine needs, beside the store, to make the same body. Null keeps the tasks here.</summary>
    public Func<byte[]>? Setup { get; init; }

    /// <summary>What only one task needs.</summary>
    public Func<int, byte[]> Input { get; init; } = _ => [];

    /// <summary>A new folder that the tasks write into. A machine that does not see it takes no part.</summary>
    public string? OutputFolder { get; init; }

    /// <summary>True if the same setup and input give the same bytes, so that a job which starts again can keep them.</summary>
    public bool IsRepeatable { get; init; }

    /// <summary>
    /// Returns when all are done. Each task's bytes go to <paramref name="accept"/> once, one at a time and in any order.
    /// </summary>
    public void Run(JobContext job, Action<int, byte[]> accept)
    {
        if (Setup is not null && job.Tasks?.TryRun(this, job, accept) == true)
        {
            return;
        }

        var (gate, done) = (new Lock(), 0);
        Workers.ForEach(Enumerable.Range(0, Count), job.Memory.ThreadsFor(BytesEach), number =>
        {
            byte[] result = Body(number, Input(number), job.Cancellation);
            lock (gate)
            {
                accept(number, result);
                Report(job, ++done);
            }
        }, job.Cancellation);
    }

    public void Report(JobContext job, int done)
    {
        if (Title is not null)
        {
            job.Report(new JobProgress(Title, (double)done / Count));
        }
    }
}

/// <summary>Runs tasks on several machines.</summary>
internal interface ITaskRunner
{
    /// <summary>Does what <see cref="TaskSet.Run"/> does. False, with nothing done, if the tasks had better stay here.</summary>
    bool TryRun(TaskSet tasks, JobContext job, Action<int, byte[]> accept);
}
