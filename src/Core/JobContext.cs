namespace TileEngine;

/// <summary>How far a job is through one of its stages.</summary>
internal readonly record struct JobProgress(string Stage, double Fraction);

/// <summary>What long work needs from whoever runs it, be that a terminal or a server.</summary>
internal sealed record JobContext
{
    public MemoryBudget Memory { get; init; } = MemoryBudget.Default;

    /// <summary>Where scratch files go; null for the system's temporary folder.</summary>
    public string? ScratchFolder { get; init; }

    /// <summary>Called from any thread, and often.</summary>
    public Action<JobProgress> Report { get; init; } = _ => { };

    /// <summary>Takes one line about something doubtful that does not stop the job.</summary>
    public Action<string> Warn { get; init; } = _ => { };

    /// <summary>
    /// When set, it is asked before any path is opened or any address is fetched, side files and redirects included, and
    /// throws to refuse. Formats that can name other files or addresses are then not read.
    /// </summary>
    public Action<string>? CheckInputPath { get; init; }

    /// <summary>Gives the web address, signed if need be, of s3://BUCKET/KEY. It takes the bucket's region, if known.</summary>
    public Func<string, string?, Uri>? LocateObject { get; init; }

    /// <summary>Asked before each try at the job's change, once it has the image's turn. It throws to refuse.</summary>
    public Action? CheckBeforeChange { get; init; }

    /// <summary>Asked before a step of the job that takes this much memory, and held during it. It may wait or refuse.</summary>
    public Func<long, CancellationToken, IDisposable?>? AdmitStep { get; init; }

    /// <summary>Where a <see cref="TaskSet"/> runs; null for the threads of this process.</summary>
    public ITaskRunner? Tasks { get; init; }

    /// <summary>Set for a job that several machines open.</summary>
    public JobFacts? Facts { get; init; }

    public CancellationToken Cancellation { get; init; }
}
