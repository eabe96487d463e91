using TileEngine.Worker.Distribution;

namespace TileEngine.Cluster.Tests;

public class TaskSharesTests
{
    [Fact]
    public void A_machine_takes_its_own_share_and_then_the_end_of_the_longest()
    {
        var shares = new TaskShares(9);
        Assert.Equal([0, 3, 6, 7, 1, 2, 5], ((int[])[0, 1, 2, 2, 0, 0, 0]).Select(machine => shares.Take(machine, machines: 3)));
        shares.Return(3);
        Assert.Equal([3, 4, 8], Enumerable.Range(0, shares.Count).Select(_ => shares.Take(0, machines: 1)));
    }
}
