using System.Collections.Concurrent;
using TileEngine.Fuzz.Targets.Storage;
using TileEngine.Reliability.Tests.Contract;
using TileEngine.Storage.Upkeep;
using TileEngine.Storage.Versions;

namespace TileEngine.Reliability.Tests.Simulation;

/// <summary>One operation, and a disk to try it on.</summary>
internal sealed record Scenario(SimulatedDisk Disk, Action<SimulatedDisk> Run)
{
    /// <summary>Many crashes leave the same files, and reading the pixels again would tell nothing new.</summary>
    private static readonly ConcurrentDictionary<UInt128, string> States = new();

    private static readonly Paint Wash = new(Shape.Rectangle(new(1, 1, 9, 3))) { Level = 1, Op = CompositeOp.Under, Color = [0] };

    public static string[] Names { get; } =
        ["first ingest", "ingest", "paint", "revert", "delete", "compact", "tidy", "first backup", "backup"];

    public bool IsBackup { get; private init; }

    public static Scenario Named(string name) => name switch
    {
        "first ingest" => On(new SimulatedDisk(), store => store.Add(1)),
        "ingest" => On(DiskWith(1, 2), store => store.Add(3)),
        "paint" => On(DiskWith(1, 2), store => store.Edit(Ledger.Name, "paint", editor => editor.Paint(Wash))),
        "revert" => On(DiskWith(1, 2), store => store.Revert(Ledger.Name, 1)),
        "delete" => On(DiskWith(1, 2), store => store.Delete(Ledger.Name)),
        "compact" => On(DiskWith(1, 2, 3), store => store.Compact(Ledger.Name, new CompactOptions { KeepVersions = 2 })),
        "tidy" => On(KilledWhileCommitting(DiskWith(1)), store => store.Compact(Ledger.Name)),
        "first backup" => BackUp(isFirst: true),
        "backup" => BackUp(isFirst: false),
        _ => throw new ArgumentOutOfRangeException(nameof(name)),
    };

    public static SimulatedDisk DiskWith(params int[] entries)
    {
        var disk = new SimulatedDisk();
        using var store = disk.Open();
        Array.ForEach(entries, entry => store.Add(entry));
        return disk;
    }

    /// <summary>The disk with a segment and a draft that no head owns.</summary>
    public static SimulatedDisk KilledWhileCommitting(SimulatedDisk disk)
    {
        SimulatedDisk? killed = null;
        disk.Before = (call, _) => killed ??= call == nameof(disk.TryLink) ? disk.AfterKill() : null;
        using var store = disk.Open();
        store.Add(99);
        return killed!;
    }

    public static string StateOf(SimulatedDisk disk) => States.GetOrAdd(disk.Fingerprint(), _ =>
    {
        using var store = disk.Open();
        return store.AllVersions();
    });

    /// <summary>The files that the newest head does not need.</summary>
    public static string[] Leftovers(SimulatedDisk disk)
    {
        using var store = disk.Open();
        var log = store.Versions.Log(Ledger.Name);
        var head = log.Latest();
        var segments = new SegmentUsage(log, head, head.OldestVersion, new JobContext()).LiveBytes.Keys;
        string[] heads = [Head.NameOf(head.Sequence), HeadCopy.Name];
        return [.. disk.Files.Select(file => Path.GetFileName(file)).Except([.. heads, .. segments.Select(one => one.Name)])];
    }

    /// <summary>Runs on a copy of the disk, and returns that.</summary>
    public SimulatedDisk RunWith(Action<SimulatedDisk, string, string> beforeCall, Func<string, string, bool>? skipsFlush = null)
    {
        var disk = Disk.AfterKill();
        (disk.Before, disk.SkipsFlush) = ((call, path) => beforeCall(disk, call, path), skipsFlush ?? disk.SkipsFlush);
        Run(disk);
        disk.Before = null;
        return disk;
    }

    private static Scenario On(SimulatedDisk disk, Action<ImageStore> run) => new(disk, copy =>
    {
        using var store = copy.Open();
        run(store);
    });

    private static Scenario BackUp(bool isFirst)
    {
        var source = new ImageStore(new MemoryBlobStore(new()), MemoryBudget.Default);
        var scenario = On(new SimulatedDisk(), backup => source.BackUp(backup, Ledger.Name)) with { IsBackup = true };
        Array.ForEach([1, 2], entry => source.Add(entry));
        if (!isFirst)
        {
            scenario.Run(scenario.Disk);
            source.Add(3);
            source.KeepNewest(2);
        }

        return scenario;
    }
}
