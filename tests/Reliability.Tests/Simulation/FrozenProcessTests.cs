using System.Collections.Concurrent;
using TileEngine.Reliability.Tests.Contract;

namespace TileEngine.Reliability.Tests.Simulation;

/// <summary>
/// Without locks, one process is frozen before each of its calls in turn, while others do a whole piece of work.
/// </summary>
public sealed class FrozenProcessTests
{
    private static readonly string[] Interference = ["add", "add add compact", "revert compact", "tidy", "delete", "delete add"];

    public static MatrixTheoryData<string, string> Pairs =>
        new(["add", "first add", "compact", "tidy", "delete", "read", "verify", "backup"], Interference);

    [Theory]
    [MemberData(nameof(Pairs))]
    public void The_result_is_that_of_some_order_of_the_two(string frozen, string others)
    {
        LongTests.SkipIf(others is not ("add add compact" or "delete add"));
        var start = frozen == "first add" ? new SimulatedDisk() : Scenario.DiskWith(1, 2);
        start = frozen == "tidy" ? Scenario.KilledWhileCommitting(start) : start;

        // Every file looks old, so only the protocol keeps a compaction from deleting the frozen process's work.
        (start.HasLocks, start.Age) = (false, TimeSpan.FromDays(1));
        string[] orders = [InOrder(start, (frozen, 20), (others, 10)), InOrder(start, (others, 10), (frozen, 20))];
        string withoutFrozen = InOrder(start, (others, 10));
        var (calls, rehearsal) = (new ConcurrentQueue<string>(), start.AfterKill());
        rehearsal.Before = (name, _) => calls.Enqueue(name);
        Do(rehearsal, frozen, 20, null);

        // The moment before a head appears is the most delicate, so it is never left out.
        var picked = calls.Index().Where(call => call.Item == nameof(start.TryLink) || Soak.Picks(call.Index + others.Length, 20))
            .ToList();
        foreach (var (call, _) in picked)
        {
            Soak.Case($"frozen before call {call}", () =>
            {
                var (disk, count) = (start.AfterKill(), 0);
                using var bystander = disk.Open();
                disk.Before = (_, _) =>
                {
                    if (Interlocked.Increment(ref count) == call + 1)
                    {
                        Do(disk, others, 10, bystander);
                    }
                };
                bool sure = Do(disk, frozen, 20, null);
                disk.Before = null;

                // The bystander last looked before the others' final step, and must not be misled by a reused name.
                string result = string.Join(' ', bystander.Entries());
                Assert.Contains(result, sure ? orders : [.. orders, withoutFrozen]);
                bystander.AssertSound();
                bystander.Add(30);
                bystander.KeepNewest();
                using var fresh = disk.AfterPowerCut(call).Open();
                Assert.Equal($"{result} 30".Trim(), string.Join(' ', fresh.Entries()));
                Assert.Empty(Scenario.Leftovers(disk));
            });
        }

        Soak.Count("interleavings", picked.Count);
    }

    private static string InOrder(SimulatedDisk start, params (string Work, int Entry)[] works)
    {
        var disk = start.AfterKill();
        Array.ForEach(works, work => Do(disk, work.Work, work.Entry, null));
        using var store = disk.Open();
        return string.Join(' ', store.Entries());
    }

    /// <summary>False if the work ended in an error that says that its outcome is unknown.</summary>
    private static bool Do(SimulatedDisk disk, string work, int entry, ImageStore? bystander)
    {
        using var store = disk.Open();
        foreach (var (index, step) in work.Replace("first ", "").Split(' ').Index())
        {
            try
            {
                Step(store, step, entry + index);
                _ = index == 0 ? bystander?.Entries() : null;
            }
            catch (TileEngineException error) when (error.Kind == FailureKind.NotFound)
            {
                // The other process deleted the image, or dropped the version, first.
            }
            catch (TileEngineException error)
                when (error.Message.Contains("check whether") || error.Message.Contains("may have been made"))
            {
                return false;
            }
        }

        return true;
    }

    private static void Step(ImageStore store, string step, int entry)
    {
        switch (step)
        {
            case "add": store.Add(entry); break;
            case "revert": store.Revert(Ledger.Name, 1); break;
            case "compact": store.KeepNewest(); break;
            case "tidy": store.KeepNewest(9); break;
            case "delete": store.Delete(Ledger.Name); break;
            case "read": store.Entries(); break;
            case "verify": store.AssertSound(); break;
            default:
                using (var backup = new ImageStore(new Fuzz.Targets.Storage.MemoryBlobStore(new()), MemoryBudget.Default))
                {
                    Assert.All(store.BackUp(backup), result => Assert.Null(result.Failure));
                    backup.Entries();
                    backup.AssertSound();
                }

                break;
        }
    }
}
