namespace TileEngine.Worker.Distribution;

/// <summary>
/// The tasks of one stage that wait for a machine. Each machine has the same share of every stage's numbers, and so of the image,
/// whose pixels it has decoded already. One that has finished its share takes from the far end of the longest.
/// </summary>
internal sealed class TaskShares(int count)
{
    private readonly List<int> waiting = [.. Enumerable.Range(0, count)];

    public int Count => waiting.Count;

    public void Return(int number) => waiting.Insert(IndexOf(number), number);

    /// <param name="machine">Its place among those that take part.</param>
    /// <param name="machines">How many do.</param>
    public int Take(int machine, int machines)
    {
        int index = Left(machine) > 0 ? Start(machine) : Start(Enumerable.Range(0, machines).MaxBy(Left) + 1) - 1;
        int number = waiting[index];
        waiting.RemoveAt(index);
        return number;

        int Start(int share) => IndexOf((int)((((long)share * count) + (machines / 2)) / machines));

        int Left(int share) => Start(share + 1) - Start(share);
    }

    private int IndexOf(int number) => waiting.BinarySearch(number) is var index && index < 0 ? ~index : index;
}
