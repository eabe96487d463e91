using System.Globalization;
using FASTER.core;
using TileEngine.Formats.Reading;
using TileEngine.Storage.Blobs;

namespace TileEngine.Worker.Jobs;

/// <summary>
/// One server's job records on disk, in a numbered folder that it holds locked; a job's last record counts. A log is never
/// reopened for writing: each start, each failure and each 16 MB begins a new one with all that is remembered, and only then are
/// the old ones removed. For one thread at a time.
/// </summary>
internal sealed class JobJournal : IDisposable
{
    private const long GrowthBytesMax = 16 << 20;
    private const string LogPrefix = "log-", CheckpointEnding = ".checkpoint";
    private readonly List<IDisposable> locks;
    private readonly HashSet<string> newerFolders = [];

    /// <summary>The jobs whose signed addresses the log holds. The end of one begins a new log, which is free of them.</summary>
    private HashSet<string> withSecrets = [];
    private JournalLog? current;
    private long startBytes;

    private JobJournal(string folder, List<IDisposable> locks) => (Folder, this.locks) = (folder, locks);

    public string Folder { get; }

    /// <summary>
    /// Takes the first journal that no other server holds, so a restarted server finds the one that it left. One that a newer
    /// release wrote is reported, and left as it is for that release.
    /// </summary>
    public static (JobJournal Journal, IReadOnlyCollection<JobRecord> Jobs) Open(string root, Action<string> warn)
    {
        var newer = new List<string>();
        for (int slot = 1; ; slot++)
        {
            string folder = Directory.CreateDirectory(Path.Combine(root, slot.ToString(CultureInfo.InvariantCulture))).FullName;
            if (TryLock(folder) is not { } journal)
            {
                continue;
            }

            IReadOnlyCollection<JobRecord>? jobs = null;
            try
            {
                if ((jobs = journal.Recover(warn)) is not null)
                {
                    journal.newerFolders.UnionWith(newer);
                    return (journal, jobs);
                }

                newer.Add(folder);
            }
            finally
            {
                if (jobs is null)
                {
                    journal.Dispose();
                }
            }
        }
    }

    public string CheckpointPath(string jobId) => Path.Combine(Folder, jobId + CheckpointEnding);

    /// <summary>Empties the journals of servers that have stopped, such as the one that this server overlapped with.</summary>
    /// <param name="take">Must write the jobs to this journal before it returns.</param>
    /// <param name="warn">Hears of damage.</param>
    public void AdoptOrphans(Action<IReadOnlyCollection<JobRecord>> take, Action<string> warn)
    {
        var others = Directory.GetDirectories(Path.GetDirectoryName(Folder)!).Except([Folder, .. newerFolders]);
        foreach (string folder in others.Where(folder => LogsIn(folder).Length > 0))
        {
            using var orphan = TryLock(folder);
            if (orphan is null)
            {
                continue;
            }

            if (orphan.Recover(warn) is not { } jobs)
            {
                newerFolders.Add(folder);
                continue;
            }

            foreach (string checkpoint in Directory.GetFiles(folder, "*" + CheckpointEnding))
            {
                File.Move(checkpoint, Path.Combine(Folder, Path.GetFileName(checkpoint)), overwrite: true);
            }

            take(jobs);
            Remove(LogsIn(folder));
            LocalFileSystem.Instance.FlushFolder(folder);
        }
    }

    /// <summary>Returns once the records would survive a power cut.</summary>
    /// <param name="jobs">Their new states.</param>
    /// <param name="remembered">All the jobs, for when a new log must begin.</param>
    public void Write(IReadOnlyCollection<JobRecord> jobs, Func<IEnumerable<JobRecord>> remembered)
    {
        byte[][] entries = [.. jobs.Select(JournalLog.Pack)];
        try
        {
            withSecrets.UnionWith(jobs.Where(HoldsSecrets).Select(job => job.Id));
            bool forgets = jobs.Any(job => job.HasEnded && withSecrets.Contains(job.Id));
            if (current is null || forgets || current.Bytes > startBytes + GrowthBytesMax)
            {
                var others = remembered().ExceptBy(jobs.Select(job => job.Id), job => job.Id).ToList();
                Begin(others.Select(JournalLog.Pack).Concat(entries));
                withSecrets = [.. others.Concat(jobs).Where(HoldsSecrets).Select(job => job.Id)];
                return;
            }

            current.Commit(entries);
        }
        catch (Exception error)
            when (error is FasterException or IOException or UnauthorizedAccessException or OperationCanceledException)
        {
            Close();
            bool isVague = error is FasterException or OperationCanceledException;
            string cause = isVague ? "the disk refuses, and may be full" : error.Message;
            throw new TileEngineException(
                FailureKind.StorageUnavailable, $"cannot write the job journal in {Folder}: {cause}", error);
        }
    }

    public void Dispose()
    {
        Close();
        locks.ForEach(held => held.Dispose());
    }

    private static JobJournal? TryLock(string folder)
    {
        if (LocalFileSystem.Instance.TryLockFolder(folder) is not { } held)
        {
            return null;
        }

        string lockPath = Path.Combine(folder, "lock");
        try
        {
            // Over a network, only the lock on a file reaches other machines.
            return new JobJournal(folder, held is IExclusiveTurn ? [held] : [held, LockFile()]);
        }
        catch (IOException) when (File.Exists(lockPath))
        {
            held.Dispose();
            return null;
        }

        IDisposable LockFile() => File.Open(lockPath, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None);
    }

    private static bool HoldsSecrets(JobRecord job) => job.Spec?.Inputs.Any(Addresses.MayHoldSecrets) == true;

    private static string[] LogsIn(string folder) =>
        [.. Directory.GetDirectories(folder, LogPrefix + "*").Order(StringComparer.Ordinal)];

    private static void Remove(string[] logs) => Array.ForEach(logs, log => Directory.Delete(log, recursive: true));

    /// <summary>The jobs as last written; null if a newer release wrote one. A damaged log gives what it can.</summary>
    private List<JobRecord>? Recover(Action<string> warn)
    {
        try
        {
            var jobs = new Dictionary<string, JobRecord>();
            foreach (var job in LogsIn(Folder).SelectMany(log => JournalLog.Read(log, warn)))
            {
                jobs[job.Id] = job;
            }

            return [.. jobs.Values];
        }
        catch (TileEngineException error) when (error.Kind == FailureKind.NewerFormat)
        {
            warn($"the jobs in {Folder} will not run here: {error.Message}");
            return null;
        }
    }

    private void Begin(IEnumerable<byte[]> entries)
    {
        Close();
        string[] older = LogsIn(Folder);
        string lastNumber = older.Length > 0 ? Path.GetFileName(older[^1])[LogPrefix.Length..] : "";
        long number = long.TryParse(lastNumber, CultureInfo.InvariantCulture, out long last) ? last + 1 : 1;
        string path = Path.Combine(Folder, $"{LogPrefix}{number:d12}");
        current = JournalLog.Create(path);
        try
        {
            current.Commit(entries);
        }
        catch
        {
            Close();
            Remove([path]);
            throw;
        }

        startBytes = current.Bytes;
        for (string? folder = Folder; folder is not null; folder = Path.GetDirectoryName(folder))
        {
            LocalFileSystem.Instance.FlushFolder(folder);
        }

        Remove(older);
    }

    private void Close()
    {
        current?.Dispose();
        current = null;
    }
}
