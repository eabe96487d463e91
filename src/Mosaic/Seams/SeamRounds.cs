using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic.Layers;

namespace TileEngine.Mosaic.Seams;

/// <summary>
/// Numbers layers as tasks in rounds, a competing layer in the first round after those of the earlier layers near it. The tasks
/// of a round can run at once, and the outcome is that of taking the layers one by one.
/// </summary>
internal sealed class SeamRounds
{
    private readonly IReadOnlyList<Layer> layers;
    private readonly RectIndex index;
    private readonly int[] positions, tasks;

    public SeamRounds(IReadOnlyList<Layer> layers, MosaicInputs inputs)
    {
        (this.layers, tasks) = (layers, new int[layers.Count]);
        index = new RectIndex(layers.Select(SeamMask.CellsOf));
        int[] roundOf = new int[layers.Count];
        for (int position = 0; position < layers.Count; position++)
        {
            var awaited = inputs.FixedClaimOf(layers[position]) is null ? Before(position) : [];
            roundOf[position] = awaited.Select(before => roundOf[before] + 1).DefaultIfEmpty().Max();
        }

        positions = [.. Enumerable.Range(0, layers.Count).OrderBy(position => (roundOf[position], layers[position].Cells.Y))];
        foreach (var (task, position) in positions.Index())
        {
            tasks[position] = task;
        }

        Ranges = [.. positions.GroupBy(position => roundOf[position]).Select(round => (tasks[round.First()], round.Count()))];
    }

    /// <summary>The tasks of each round, in order.</summary>
    public IReadOnlyList<(int First, int Count)> Ranges { get; }

    public int PositionOf(int task) => positions[task];

    public int TaskOf(int position) => tasks[position];

    /// <summary>The earlier layers near one, in order.</summary>
    public IEnumerable<int> Before(int position) =>
        index.Find(SeamMask.CellsOf(layers[position])).TakeWhile(before => before < position);
}
