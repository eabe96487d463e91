namespace TileEngine.Reliability.Tests.Interleaving;

public sealed class InterleavingTests
{
    private const int ControlSeedsMax = 400;

    [Theory]
    [InlineData(Medium.Folder)]
    [InlineData(Medium.FolderWithoutLocks)]
    [InlineData(Medium.Bucket)]
    public void Backups_restores_compactions_deletions_jobs_and_a_server_keep_to_the_model(Medium medium)
    {
        var (seeds, operations) = (Soak.Times(LongTests.AreEnabled ? 100 : 15), 0);
        for (int seed = 0; seed < seeds; seed++)
        {
            var world = new World(medium, (seed * 3) + (int)medium, Sabotage.None);
            Soak.Case($"seed {(seed * 3) + (int)medium}", world.Run);
            operations += world.Operations;
        }

        Soak.Count("operations", operations);
    }

    [Theory]
    [InlineData(Medium.Folder)]
    [InlineData(Medium.FolderWithoutLocks)]
    [InlineData(Medium.Bucket)]
    public void A_seed_replays_every_call_and_every_byte(Medium medium)
    {
        for (int seed = 0; seed < Soak.Times(2); seed++)
        {
            Assert.Equal(Trace(seed), Trace(seed));
        }

        string[] Trace(int seed)
        {
            var world = new World(medium, seed, Sabotage.None);
            world.Run();
            Assert.Contains(world.FullTrace, call => call.StartsWith("publish", StringComparison.Ordinal));
            return [.. world.FullTrace];
        }
    }

    [Theory]
    [InlineData(Sabotage.LoserDeletesCopies, "the file is missing")]
    [InlineData(Sabotage.NoLineage, "changed backup from")]
    [InlineData(Sabotage.CacheByNumbers, "the server showed")]
    public void Without_a_safeguard_the_simulation_finds_the_loss(Sabotage sabotage, string finding)
    {
        int found = Enumerable.Range(0, ControlSeedsMax).FirstOrDefault(Finds, -1);
        Assert.True(found >= 0, $"none of {ControlSeedsMax} seeds found it");
        Soak.Count("first seed that finds it", found);

        bool Finds(int seed) => Record.Exception(new World(Medium.Bucket, seed, sabotage).Run)?.Message.Contains(finding) == true;
    }
}
