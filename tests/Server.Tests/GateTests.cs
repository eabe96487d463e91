using TileEngine.Serving;

namespace TileEngine.Server.Tests;

public sealed class GateTests
{
    [Fact]
    public async Task A_gate_refuses_at_once_when_its_queue_is_full_and_recovers()
    {
        var gate = new Gate("tests", runningMax: 1, queuedMax: 1);
        var running = await gate.EnterAsync(default);
        var waiting = gate.EnterAsync(default).AsTask();
        await Assert.ThrowsAsync<ServerBusyException>(async () => await gate.EnterAsync(default));
        Assert.False(waiting.IsCompleted);
        running.Dispose();
        (await waiting).Dispose();
        Assert.Equal(0, gate.Admitted);
    }

    [Fact]
    public async Task Work_is_admitted_in_order_by_its_bytes_and_what_is_too_large_runs_alone()
    {
        var gate = new Gate("tests", runningMax: 9, queuedMax: 9, bytesMax: 100);
        Gate.Turn first = await gate.EnterAsync(60, default), second = await gate.EnterAsync(30, default);
        Task<Gate.Turn> huge = gate.EnterAsync(500, default).AsTask(), small = gate.EnterAsync(1, default).AsTask();
        first.Dispose();
        Assert.False(huge.IsCompleted || small.IsCompleted);

        second.Dispose();
        var alone = await huge;
        Assert.False(small.IsCompleted);
        alone.Dispose();
        (await small).Dispose();
    }

    [Fact]
    public async Task Work_beyond_its_share_takes_turns_and_work_beyond_the_memory_is_told_what_it_needs()
    {
        var gates = new Gates(new ServerSettings { Store = "unused", Memory = new MemoryBudget(64 << 20) });
        var tile = gates.AdmitTile(100 << 20, default);
        var large = gates.ReadAsync(100 << 20, () => 1, default).AsTask();
        Assert.Equal(2, await gates.ReadAsync(1 << 20, () => 2, default));
        Assert.Equal(2, gates.Excess.Admitted);
        tile!.Dispose();
        Assert.Equal(1, await large);

        var refusal = await Assert.ThrowsAsync<TileEngineException>(() => gates.ReadAsync(300 << 20, () => 3, default).AsTask());
        Assert.Equal("this read needs a server with --memory 237MB, and this one has 64MB", refusal.Message);
        new Gates(new ServerSettings { Store = "unused", Memory = new MemoryBudget(237 << 20) }).AdmitTile(300 << 20, default);
    }

    [Fact]
    public async Task One_that_gives_up_lets_those_behind_it_in()
    {
        var gate = new Gate("tests", runningMax: 9, queuedMax: 9, bytesMax: 100);
        using var leaves = new CancellationTokenSource();
        using var running = await gate.EnterAsync(60, default);
        Task<Gate.Turn> large = gate.EnterAsync(60, leaves.Token).AsTask(), small = gate.EnterAsync(10, default).AsTask();
        await leaves.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => large);
        using var admitted = await small;
        Assert.Equal(2, gate.Admitted);
    }
}
