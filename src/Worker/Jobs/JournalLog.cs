using System.Buffers.Binary;
using System.IO.Compression;
using System.Text.Json;
using FASTER.core;
using TileEngine.Storage.Blobs;

namespace TileEngine.Worker.Jobs;

/// <summary>One FasterLog of job records, in a folder of its own. Each entry is a record's JSON, compressed with zlib.</summary>
internal sealed class JournalLog : IDisposable
{
    private const int PageBits = 21, EntryBytesMax = (1 << PageBits) - 4096;
    private const string DeviceName = "jobs";
    private static readonly TimeSpan CommitTimeMax = TimeSpan.FromSeconds(30);
    private readonly string folder;
    private readonly ManagedLocalStorageDevice device;
    private readonly FasterLog log;

    private JournalLog(string folder, bool recover)
    {
        this.folder = Directory.CreateDirectory(folder).FullName;
        device = new ManagedLocalStorageDevice(Path.Combine(folder, DeviceName));
        try
        {
            log = new FasterLog(new FasterLogSettings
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

    public long Bytes => log.TailAddress;

    public static JournalLog Create(string folder) => new(folder, recover: false);

    /// <summary>
    /// Every record that is whole, oldest first. FASTER may stop at a bad entry, and takes a bad commit file for an empty log.
    /// So the entries are picked from the files by their own checksums, and FASTER is asked only what should be there.
    /// </summary>
    public static IEnumerable<JobRecord> Read(string folder, Action<string> warn)
    {
        var files = Directory.GetFiles(folder, DeviceName + ".*").OrderBy(path => path.Length).ThenBy(path => path);
        foreach (var job in files.SelectMany(path => RecordsIn(File.ReadAllBytes(path))))
        {
            yield return job;
        }

        if (FindDamage(folder) is { } damage)
        {
            warn($"the job journal {folder} is damaged, so jobs that it held may be lost: {damage}");
        }
    }

    public static byte[] Pack(JobRecord job)
    {
        using var bytes = new MemoryStream();
        using (var packer = new ZLibStream(bytes, CompressionLevel.Optimal, leaveOpen: true))
        {
            packer.Write(JobFormat.Write(job));
        }

        if (bytes.Length <= EntryBytesMax)
        {
            return bytes.ToArray();
        }

        if (job.Result is not { Mosaic: { Scenes.Count: > 0 } mosaic })
        {
            throw TileEngineException.Limit("the job names too many files; give a folder, a wildcard or an @list instead");
        }

        return Pack(job with { Result = job.Result with { Mosaic = mosaic with { Scenes = [] } } });
    }

    /// <summary>
    /// FASTER writes its files through to the disk, but never their folders. On a full disk it can wait for ever, or report a
    /// commit whose file is empty and remove the good one before it; so that is checked and done here.
    /// </summary>
    public void Commit(IEnumerable<byte[]> entries)
    {
        string[] earlier = CommitFiles();
        using var timeout = new CancellationTokenSource(CommitTimeMax);
        foreach (byte[] entry in entries)
        {
            log.EnqueueAsync(entry, timeout.Token).AsTask().GetAwaiter().GetResult();
        }

        log.CommitAsync(timeout.Token).AsTask().WaitAsync(timeout.Token).GetAwaiter().GetResult();
        if (!CommitFiles().Except(earlier).Any(HasContent))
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
        log.Dispose();
        device.Dispose();
    }

    private static bool HasContent(string path) => new FileInfo(path).Length > 0;

    /// <summary>An entry starts on a multiple of four bytes, with a checksum of eight and a length of four.</summary>
    private static IEnumerable<JobRecord> RecordsIn(byte[] file)
    {
        const int HeaderBytes = 12, ZLibStart = 0x78;
        for (int start = HeaderBytes; start < file.Length; start += sizeof(int))
        {
            int length = BinaryPrimitives.ReadInt32LittleEndian(file.AsSpan(start - sizeof(int)));
            if (length > 0 && length <= file.Length - start && file[start] == ZLibStart && Unpack(file, start, length) is { } job)
            {
                yield return job;
                start += length & ~3;
            }
        }
    }

    /// <summary>Null if the bytes are not a whole entry.</summary>
    private static JobRecord? Unpack(byte[] file, int start, int length)
    {
        try
        {
            using var unpacker = new ZLibStream(new MemoryStream(file, start, length), CompressionMode.Decompress);
            using var json = new MemoryStream();
            unpacker.CopyTo(json);

            // The stream ends without a word if damage hides its end, so its checksum is looked at here.
            uint checksum = BinaryPrimitives.ReadUInt32BigEndian(file.AsSpan(start + length - sizeof(uint)));
            return Adler32(json.ToArray()) == checksum ? JobFormat.Read(json.ToArray()) : null;
        }
        catch (Exception error) when (error is InvalidDataException or IOException or JsonException)
        {
            return null;
        }
    }

    private static uint Adler32(byte[] bytes)
    {
        const uint Modulus = 65521;
        uint sum = 1, sumOfSums = 0;
        foreach (byte value in bytes)
        {
            sum = (sum + value) % Modulus;
            sumOfSums = (sumOfSums + sum) % Modulus;
        }

        return (sumOfSums << 16) | sum;
    }

    private static string? FindDamage(string folder)
    {
        try
        {
            using var opened = new JournalLog(folder, recover: true);
            long end = opened.log.CommittedUntilAddress;
            using var entries = opened.log.Scan(0, end, scanBufferingMode: ScanBufferingMode.SinglePageBuffering);
            int count = 0;
            for (; entries.GetNext(out byte[] entry, out int length, out _); count++)
            {
                if (Unpack(entry, 0, length) is null)
                {
                    return $"entry {count + 1} cannot be read";
                }
            }

            return count == 0 && opened.CommitFiles().Any(HasContent) ? "its commit file cannot be read" : null;
        }
        catch (Exception error) when (error is not (OutOfMemoryException or TileEngineException))
        {
            return error.Message;
        }
    }

    private string[] CommitFiles() => Directory.GetFiles(folder, "commit.*", SearchOption.AllDirectories);
}
