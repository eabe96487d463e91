using TileEngine.Mosaic.Layers;
using TileEngine.Mosaic.Seams;
using TileEngine.Mosaic.Stages;

namespace TileEngine.Mosaic.Tests;

public class ScaleTests
{
    [Theory]
    [InlineData("Natural", false)]
    [InlineData("Gradient", true)]
    public void A_mosaic_solved_in_windows_is_the_one_solved_whole(string blend, bool wraps)
    {
        // The diagonal chain leaves a window without a task.
        MemoryScene[] scenes = [.. Enumerable.Range(0, 6).Select(i => new MemoryScene(
            new PixelRect(i * 630, wraps ? 0 : Math.Min(i * 480, 1650), 750, wraps ? 1100 : 520),
            (x, y, _) => Pictures.Ground(x, y) * (0.8 + (0.15 * (i % 3)))))];
        var options = new BlendOptions { Blend = Enum.Parse<BlendMethod>(blend), Balance = false, Wrap = wraps };
        var (job, machines) = (new JobContext(), new FreshMachines());
        using var results = new ScratchStageResults(null);
        using var pipeline = new MosaicPipeline(Blended.Inputs(options with { Depth = 2 }, scenes), results, job);
        pipeline.Prepare(machines, job);
        Assert.Equal([wraps ? 3 : 5, 1], machines.Stages.Where(stage => stage.Title == "solving").Select(stage => stage.Count));

        Blended windowed = new(pipeline), whole = Blended.Of(options with { Depth = 3 }, scenes);
        var places = whole.Area.Cells().Where(place => (place.X + (3 * place.Y)) % 7 == 0 && whole.Covers(place.X, place.Y));
        var errors = places.Select(place => windowed.At(place.X, place.Y) - whole.At(place.X, place.Y));
        Assert.InRange(ExactBlend.Rms(errors), 0, 5e-4);
    }

    [Theory]
    [InlineData("Optimal", 1, 4)]
    [InlineData("Optimal", 3, 12)]
    [InlineData("Order", 3, 1)]
    public void The_rounds_of_seams_do_not_grow_with_the_mosaic(string seams, int dates, int rounds)
    {
        var options = new BlendOptions { Seams = Enum.Parse<SeamMethod>(seams) };
        foreach (int across in (int[])[10, 30])
        {
            var inputs = Blended.Inputs(options, Grid(across, dates, (_, _, _) => 0));
            var layers = Interleaving.Of([.. inputs.Scenes.Select((scene, i) => new Layer(scene, i, CellBits: 0))], inputs);
            Assert.Equal(rounds, new SeamRounds(layers, inputs).Ranges.Count);
            var sites = layers.GroupBy(layer => layer.Input % (across * across), layer => layer.Input);
            Assert.All(sites, site => Assert.Equal(site.Order(), site));
            Assert.Equal(across * across * dates, layers.Distinct().Count());
        }
    }

    [Fact]
    public void Interleaved_scenes_give_back_their_ground()
    {
        var blended = Blended.Of(new BlendOptions(), Grid(10, 1, Pictures.Ground));
        Assert.All(blended.Area.Cells(), place =>
            Assert.Equal(Pictures.Ground(place.X, place.Y), blended.At(place.X, place.Y), 1e-4));
    }

    private static MemoryScene[] Grid(int across, int dates, Func<long, long, int, double> value) =>
    [
        .. from date in Enumerable.Range(0, dates)
           from cell in new PixelRect(0, 0, across, across).Cells()
           select new MemoryScene(new PixelRect((cell.X * 26) + date, cell.Y * 26, 32, 32), value),
    ];
}
