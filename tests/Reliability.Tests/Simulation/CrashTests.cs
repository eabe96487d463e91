using TileEngine.Reliability.Tests.Contract;

namespace TileEngine.Reliability.Tests.Simulation;

public sealed class CrashTests
{
    public static TheoryData<string> Operations => [.. Scenario.Names];

    [Theory]
    [MemberData(nameof(Operations))]
    public void A_power_cut_at_any_step_leaves_the_state_before_or_after(string operation) =>
        Soak.Count("power cuts", CutPowerEverywhere(Scenario.Named(operation), Soak.Times(LongTests.AreEnabled ? 4 : 3)));

    /// <summary>Shows that the test above can fail, and that no flush is idle.</summary>
    [Theory]
    [InlineData("ingest", "Flush", "pages-")]
    [InlineData("ingest", "Flush", "draft-")]
    [InlineData("ingest", "FlushFolder", "ledger")]
    [InlineData("first ingest", "FlushFolder", "images")]
    [InlineData("first ingest", "FlushFolder", "simulated")]
    [InlineData("compact", "Flush", "pages-")]
    [InlineData("delete", "FlushFolder", "ledger")]
    public void Without_a_flush_data_is_lost(string operation, string flush, string file)
    {
        LongTests.SkipIf(operation != "ingest");
        var scenario = Scenario.Named(operation);
        Assert.Throws<Xunit.Sdk.XunitException>(() =>
            CutPowerEverywhere(scenario, 4, (call, path) =>
                call == flush && Path.GetFileName(path).StartsWith(file, StringComparison.Ordinal)));
    }

    /// <summary>
    /// A killed process leaves unflushed files that look committed. The next one must not take them for durable.
    /// </summary>
    [Theory]
    [MemberData(nameof(Operations))]
    public void After_a_kill_at_any_step_the_next_run_needs_no_repair_and_its_work_is_durable(string operation)
    {
        var scenario = Scenario.Named(operation);
        var (steps, done) = Record(scenario, null);
        string[] allowed = [Scenario.StateOf(scenario.Disk), Scenario.StateOf(done)];
        steps = [.. steps.Where((_, index) => Soak.Picks(index, 3))];
        foreach (var (step, killed) in steps)
        {
            Soak.Case(step, () =>
            {
                Assert.Contains(Scenario.StateOf(killed), allowed);
                if (scenario.IsBackup)
                {
                    scenario.Run(killed);
                    Assert.Equal(allowed[1], Scenario.StateOf(killed.AfterPowerCut(0)));
                }

                FollowUp(killed.AfterKill(), store => store.Add(7));
                FollowUp(killed, store => store.KeepNewest(9));
                Assert.Empty(Scenario.Leftovers(killed));
            });
        }

        Soak.Count("kills", steps.Count);

        static void FollowUp(SimulatedDisk disk, Action<ImageStore> work)
        {
            using var store = disk.Open();
            work(store);
            string state = store.AllVersions();
            Assert.All(Enumerable.Range(0, Soak.Times(1)), seed =>
                Assert.Equal(state, Scenario.StateOf(disk.AfterPowerCut(2 * seed))));
        }
    }

    [Theory]
    [MemberData(nameof(Operations))]
    public void Any_call_may_fail_and_the_error_tells_the_truth(string operation)
    {
        var scenario = Scenario.Named(operation);
        int calls = 0;
        string before = Scenario.StateOf(scenario.Disk), after = Scenario.StateOf(scenario.RunWith((_, _, _) => calls++));
        var cases = Enumerable.Range(0, 2 * calls).Where(number => Soak.Picks(number, 3))
            .Select(number => (number / 2, number % 2 == 1)).ToList();
        foreach (var (failing, forGood) in cases)
        {
            Soak.Case($"call {failing} fails{(forGood ? ", and all after it" : "")}", () =>
            {
                var (disk, count) = (scenario.Disk.AfterKill(), 0);
                disk.Before = (_, _) =>
                {
                    if (count++ == failing || (forGood && count > failing))
                    {
                        throw new IOException("Input/output error");
                    }
                };
                var error = Xunit.Record.Exception(() => scenario.Run(disk));
                disk.Before = null;
                if (error is null)
                {
                    Assert.Equal(after, Scenario.StateOf(disk.AfterPowerCut(0)));
                    return;
                }

                Assert.Equal(FailureKind.StorageUnavailable, Assert.IsType<TileEngineException>(error).Kind);
                Assert.Contains("Input/output error", error.Message);
                Assert.Contains(SimulatedDisk.Root, error.Message);
                bool mayBeDone = error.Message.Contains("may have been made") || error.Message.Contains("is deleted")
                    || operation == "compact" || scenario.IsBackup;
                Assert.Contains(Scenario.StateOf(disk.AfterPowerCut(failing)), (string[])[before, mayBeDone ? after : before]);
            });
        }

        Soak.Count("failed calls", cases.Count);
    }

    [Fact]
    public void A_repeated_request_is_not_acknowledged_before_its_first_try_is_durable()
    {
        var options = new EditOptions { RequestId = "once" };
        var (steps, _) = Record(new Scenario(Scenario.DiskWith(1), disk => disk.Open().Add(2, options)), null);
        foreach (var (step, killed) in steps)
        {
            using var store = killed.Open();
            store.Add(2, options);
            Soak.Case(step, () => Assert.Equal("2: 1 2; 1: 1", Scenario.StateOf(killed.AfterPowerCut(0))));
        }
    }

    private static (List<(string Step, SimulatedDisk Disk)> Steps, SimulatedDisk Done) Record(
        Scenario scenario, Func<string, string, bool>? skipsFlush)
    {
        var steps = new List<(string, SimulatedDisk)>();
        return (steps, scenario.RunWith((disk, call, path) =>
        {
            lock (steps)
            {
                if (SimulatedDisk.Changes(call))
                {
                    steps.Add(($"step {steps.Count}, before {call} {Path.GetFileName(path)}", disk.AfterKill()));
                }
            }
        }, skipsFlush));
    }

    private static int CutPowerEverywhere(Scenario scenario, int seeds, Func<string, string, bool>? skipsFlush = null)
    {
        var (steps, done) = Record(scenario, skipsFlush);
        string before = Scenario.StateOf(scenario.Disk), after = Scenario.StateOf(done);
        var seen = new HashSet<(UInt128, bool)>();
        steps.Add(("after the acknowledgement", done));
        foreach (var (index, (step, disk)) in steps.Index())
        {
            foreach (int seed in Enumerable.Range(0, seeds).Select(seed => seed < 2 ? seed : (index * seeds) + seed))
            {
                Soak.Case($"{step}, seed {seed}", () =>
                {
                    var cut = disk.AfterPowerCut(seed);
                    if (!seen.Add((cut.Fingerprint(), disk == done)))
                    {
                        return;
                    }

                    using var store = cut.Open();
                    Assert.Contains(store.AllVersions(), (string[])[disk == done ? after : before, after]);
                    store.AssertSound();
                });
            }
        }

        return steps.Count * seeds;
    }
}
