using TileEngine.Mosaic.Stages;

namespace TileEngine.Mosaic.Tests;

/// <summary>Runs the tasks backwards, each on a pipeline that has seen nothing but the saved results.</summary>
internal sealed class FreshMachines : IStageRunner
{
    public List<TaskStage> Stages { get; } = [];

    public void Run(MosaicPipeline pipeline, TaskStage stage, JobContext job)
    {
        Stages.Add(stage);
        var keys = Enumerable.Range(stage.First, stage.Count).Select(index => new StageKey(stage.Name, index));
        foreach (var key in keys.Reverse())
        {
            using var other = new MosaicPipeline(pipeline.Inputs, pipeline.Results, job);
            other.RunTask(key);
        }
    }
}
