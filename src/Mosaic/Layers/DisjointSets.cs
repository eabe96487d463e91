namespace TileEngine.Mosaic.Layers;

/// <summary>Groups that can be joined. A group is named after its lowest member.</summary>
internal sealed class DisjointSets(int count)
{
    private readonly int[] parents = [.. Enumerable.Range(0, count)];

    public int GroupOf(int member)
    {
        while (parents[member] != member)
        {
            member = parents[member] = parents[parents[member]];
        }

        return member;
    }

    public void Join(int a, int b)
    {
        (a, b) = (GroupOf(a), GroupOf(b));
        parents[Math.Max(a, b)] = Math.Min(a, b);
    }
}
