using System.Globalization;
using System.IO.Compression;
using FASTER.core;
using TileEngine.Storage.Blobs;

namespace TileEngine.Worker.Jobs;

/// <summary>
/// Job records on disk, in FasterLogs; a job's last record counts. A log is never reopened for writing: each start, each
/// failure and each 16 MB begins a new one with all that is remembered, and only then are the old ones removed. For one thread
/// at a time.
/// </summary>
internal sealed class JobJournal : IDisposable
{
    private const int PageBits = 21, RecordBytesMax = (1 << PageBits) - 4096;
    private const long GrowthBytesMax = 16 << 20;
    private static readonly TimeSpan CommitTimeMax = TimeSpan.FromSeconds(30);
    private readonly IDisposable held;
    private Generation? current;

    private JobJournal(string folder, IDisposable held) => (Folder, this.held) = (folder, held);

    public string Folder { get; }

    /// <summary>
    /// Takes the first journal that no other server holds, so a restarted server finds the one that it left. One that a newer
    /// release wrote is reported, and left as it is for that release.
    /// </summary>
    public static (JobJournal Journal, IReadOnlyCollection<JobRecord> Jobs) Open(string root, Action<string> warn)
    {
        for (int slot = 1; ; slot++)
        {
            string folder = Directory.CreateDirectory(Path.Combine(root, slot.ToString(CultureInfo.InvariantCulture))).FullName;
            if (LocalFileSystem.Instance.TryLockFolder(folder) is not { } held)
            {
                continue;
            }

            var journal = new JobJournal(folder, held);
            try
            {
                return (journal, journal.Recover(warn));
            }
            catch (TileEngineException error) when (error.Kind == FailureKind.NewerFormat)
            {
                journal.Dispose();
                warn($"the jobs in {folder} will not run here: {error.Message}");
            }
        }
    }

    /// <summary>The jobs as last written. A damaged log gives what it can, and is reported.</summary>
    private Dictionary<string, JobRecord>.ValueCollection Recover(Action<string> warn)
    {
        var jobs = new Dictionary<string, JobRecord>();
        foreach (string path in Generations())
        {
            try
            {
                using var generation = new Generation(path, recover: true);
                using var entries = generation.Log.Scan(
                    0, generation.Log.CommittedUntilAddress, scanBufferingMode: ScanBufferingMode.SinglePageBuffering);
                while (entries.GetNext(out byte[] entry, out int length, out _))
                {
                    var job = Unpack(entry, length);
                    jobs[job.Id] = job;
                }
            }
            catch (Exception error) when (error is not (OutOfMemoryException or TileEngineException))
            {
                warn($"the job journal {path} is damaged, so jobs that it held may be lost: {error.Message}");
            }
        }

        return jobs.Values;
    }

    /// <summary>Returns once the record would survive a power cut.</summary>
    /// <param name="job">Its new state.</param>
    /// <param name="remembered">All the jobs, for when a new log must begin.</param>
    public void Write(JobRecord job, Func<IEnumerable<JobRecord>> remembered)
    {
        byte[] entry = Pack(job);
        try
        {
            if (current is null || current.Log.TailAddress > current.StartBytes + GrowthBytesMax)
            {
                Begin(remembered().Where(other => other.Id != job.Id).Select(Pack).Append(entry));
                return;
            }

            current.Commit([entry]);
        }
        catch (Exception error)
            when (error is FasterException or IOException or UnauthorizedAccessException or OperationCanceledException)
        {
            current?.Dispose();
            current = null;
            string cause = error is FasterException or OperationCanceledException
                ? "the disk refuses, and may be full"
                : error.Message;
            throw new TileEngineException(
                FailureKind.StorageUnavailable, $"cannot write the job journal in {Folder}: {cause}", error);
        }
    }

    public void Dispose()
    {
        current?.Dispose();
        held.Dispose();
    }

    private static byte[] Pack(JobRecord job)
    {
        using var bytes = new MemoryStream();
        using (var packer = new ZLibStream(bytes, CompressionLevel.Optimal, leaveOpen: true))
        {
            packer.Write(JobFormat.Write(job));
        }

        return bytes.Length <= RecordBytesMax ? bytes.ToArray()
            : job.Result is { Mosaic: { Scenes.Count: > 0 } mosaic }
                ? Pack(job with { Result = job.Result with { Mosaic = mosaic with { Scenes = [] } } })
            : throw TileEngineException.Limit("the job names too many files; give a folder, a wildcard or an @list instead");
    }

    private static JobRecord Unpack(byte[] entry, int length)
    {
        using var unpacker = new ZLibStream(new MemoryStream(entry, 0, length), CompressionMode.Decompress);
        using var json = new MemoryStream();
        unpacker.CopyTo(json);
        return JobFormat.Read(json.ToArray());
    }

    private string[] Generations() => [.. Directory.GetDirectories(Folder, "log-*").Order(StringComparer.Ordinal)];

    private void Begin(IEnumerable<byte[]> entries)
    {
        current?.Dispose();
        current = null;
        string[] older = Generations();
        long number = older.Length > 0
            && long.TryParse(Path.GetFileName(older[^1]).AsSpan(4), CultureInfo.InvariantCulture, out long last) ? last : 0;
        string path = Path.Combine(Folder, $"log-{number + 1:d12}");
        current = new Generation(path, recover: false);
        try
        {
            current.Commit(entries);
        }
        catch
        {
            current.Dispose();
            current = null;
            Directory.Delete(path, recursive: true);
            throw;
        }

        current.StartBytes = current.Log.TailAddress;
        for (string? folder = Folder; folder is not null; folder = Path.GetDirectoryName(folder))
        {
            LocalFileSystem.Instance.FlushFolder(folder);
        }

        Array.ForEach(older, old => Directory.Delete(old, recursive: true));
    }

    private sealed class Generation : IDisposable
    {
        private readonly string folder;
        private readonly ManagedLocalStorageDevice device;

        public Generation(string folder, bool recover)
        {
            this.folder = Directory.CreateDirectory(folder).FullName;
            device = new ManagedLocalStorageDevice(Path.Combine(folder, "jobs"));
            try
            {
                Log = new FasterLog(new FasterLogSettings
                {
                    LogDevice = device,
                    LogCommitDir = folder,
                    LogChecksum = LogChecksumType.PerEntry,
                    PageSizeBits = PageBits,
                    MemorySizeBits = PageBits + 1,
                    TryRecoverLatest = recover,
                    RemoveOutdatedCommits = false,
                });
            }
            catch
            {
                device.Dispose();
                throw;
            }
        }

        public FasterLog Log { get; }

        public long StartBytes { get; set; }

        /// <summary>
        /// FASTER writes its files through to the disk, but never their folders. On a full disk it can wait for ever, or
        /// report a commit whose file is empty and remove the good one before it; so that is checked and done here.
        /// </summary>
        public void Commit(IEnumerable<byte[]> entries)
        {
            string[] earlier = CommitFiles();
            using var patience = new CancellationTokenSource(CommitTimeMax);
            foreach (byte[] entry in entries)
            {
                Log.EnqueueAsync(entry, patience.Token).AsTask().GetAwaiter().GetResult();
            }

            Log.CommitAsync(patience.Token).AsTask().WaitAsync(patience.Token).GetAwaiter().GetResult();
            if (!CommitFiles().Except(earlier).Any(path => new FileInfo(path).Length > 0))
            {
                throw new IOException("its commit was not written; the disk may be full");
            }

            foreach (string written in Directory.GetDirectories(folder).Append(folder))
            {
                LocalFileSystem.Instance.FlushFolder(written);
            }

            Array.ForEach(earlier, File.Delete);
        }

        public void Dispose()
        {
            Log.Dispose();
            device.Dispose();
        }

        private string[] CommitFiles() => Directory.GetFiles(folder, "commit.*", SearchOption.AllDirectories);
    }
}
