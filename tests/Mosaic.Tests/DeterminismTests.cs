using TileEngine.Mosaic.Stages;

namespace TileEngine.Mosaic.Tests;

public class DeterminismTests
{
    [Theory]
    [InlineData("Natural")]
    [InlineData("Gradient")]
    [InlineData("Multiband")]
    public void Threads_memory_and_the_machine_that_runs_a_task_change_no_bit(string blend)
    {
        MemoryScene[] scenes =
            [.. Enumerable.Range(0, 3).Select(i => new PixelRect(i * 330, i * 170, 560, 600)).Select((area, i) =>
            new MemoryScene(area, (x, y, _) => (Pictures.Ground(x, y) * (0.8 + (0.2 * i))) + (0.02 * Pictures.Noise(x, y, i + 1)),
                MemoryScene.Tilted(area, 0.15)))];
        var inputs = Blended.Inputs(new BlendOptions { Blend = Enum.Parse<BlendMethod>(blend) },
            [.. scenes, new(new(0, 0, 200, 250), Pictures.Ground, level: 1)]);
        var usual = Blended.Of(inputs);

        // So little memory means one thread, and caches that hold next to nothing.
        var starved = new JobContext { Memory = new MemoryBudget(1 << 20) };
        using var results = new ScratchStageResults(null);
        using MosaicPipeline centre = new(inputs, results, starved), renderer = new(inputs, results, starved);
        centre.Prepare(new FreshMachines(), starved);
        var spread = new Blended(renderer);
        Assert.True(usual.Pixels.Bytes.SequenceEqual(spread.Pixels.Bytes));
        Assert.True(usual.Pixels.Coverage.SequenceEqual(spread.Pixels.Coverage));
    }
}
