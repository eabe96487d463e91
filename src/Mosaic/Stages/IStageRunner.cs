namespace TileEngine.Mosaic.Stages;

/// <summary>Independent tasks. Each depends only on the scenes and on the saved results of earlier stages.</summary>
/// <param name="Name">The stage of the tasks' keys.</param>
/// <param name="Title">For a progress report.</param>
/// <param name="Count">The indices run from <see cref="First"/>, and down the mosaic: a machine that takes the same part of every
/// stage finds its pixels where it left them.</param>
/// <param name="TaskBytes">About the memory that one task needs.</param>
internal sealed record TaskStage(string Name, string Title, int Count, long TaskBytes)
{
    /// <summary>Above 0 for the later parts of a stage whose tasks read the results of its earlier parts.</summary>
    public int First { get; init; }
}

/// <summary>Decides where a mosaic's tasks run.</summary>
internal interface IStageRunner
{
    /// <summary>
    /// Has <see cref="MosaicPipeline.RunTask"/> called for every task, on this pipeline or on another one over the same inputs
    /// and results, and returns when each one's bytes can be read from <see cref="MosaicPipeline.Results"/>.
    /// </summary>
    void Run(MosaicPipeline pipeline, TaskStage stage, JobContext job);
}

internal sealed class ThreadStageRunner : IStageRunner
{
    public void Run(MosaicPipeline pipeline, TaskStage stage, JobContext job)
    {
        int done = 0;
        Workers.ForEach(Enumerable.Range(stage.First, stage.Count), job.Memory.ThreadsFor(stage.TaskBytes), index =>
        {
            using var turn = job.AdmitStep?.Invoke(stage.TaskBytes, job.Cancellation);
            pipeline.RunTask(new StageKey(stage.Name, index), job.Cancellation);
            job.Report(new JobProgress(stage.Title, (double)Interlocked.Increment(ref done) / stage.Count));
        }, job.Cancellation);
    }
}
