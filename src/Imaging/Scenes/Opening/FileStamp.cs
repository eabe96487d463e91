using System.IO.Hashing;
using System.Text;
using TileEngine.Formats.Reading;

namespace TileEngine.Imaging.Scenes.Opening;

/// <summary>Tells cheaply whether a file is still the one that a job began with.</summary>
/// <param name="Length">0 for a remote file.</param>
/// <param name="Written">The time of its last change. Copies on two machines differ in this alone.</param>
/// <param name="Content">A hash of both its ends and those of its side files, or of what its server says of it.</param>
internal sealed record FileStamp(long Length, long Written, ulong Content)
{
    private const int EndBytes = 4096;

    /// <summary>To which a file's stamp is the answer, among a job's facts.</summary>
    public static string QuestionOf(string location) =>
        "stamp " + (Addresses.IsAddress(location) ? location : Path.GetFullPath(location));

    /// <summary>It reads nothing, and is good on one machine only.</summary>
    public static FileStamp Quick(string location) =>
        !Addresses.IsAddress(location) && TargetOf(location) is { Exists: true } file
            ? new(file.Length, file.LastWriteTimeUtc.Ticks, 0)
            : new(0, 0, 0);

    public static FileStamp Of(string location, RasterFiles files)
    {
        files.Context.CheckInputPath?.Invoke(location);
        if (Addresses.IsAddress(location))
        {
            return new(0, 0, XxHash3.HashToUInt64(Encoding.UTF8.GetBytes(files.Remote.Open(location).Version)));
        }

        var hash = new XxHash3();
        foreach (string path in CompanionFiles.Of(location).Prepend(location))
        {
            AppendEnds(hash, path, files.Context);
        }

        return Quick(location) with { Content = hash.GetCurrentHashAsUInt64() };
    }

    /// <summary>If this machine sees another file or none, it says so in a way that leaves the work to the others.</summary>
    public void Require(string location, RasterFiles files)
    {
        try
        {
            if (Of(location, files) with { Written = Written } != this)
            {
                throw TileEngineException.BadFile(Addresses.Shown(location), "the file is not the one that the job began with");
            }
        }
        catch (TileEngineException error)
        {
            throw new TileEngineException(error.Kind, error.Message, error) { IsOfThisMachine = true };
        }
    }

    private static FileInfo TargetOf(string path) => new FileInfo(path) is { Exists: true } file
        ? file.ResolveLinkTarget(returnFinalTarget: true) as FileInfo ?? file
        : new FileInfo(path);

    private static void AppendEnds(XxHash3 hash, string path, JobContext context)
    {
        try
        {
            context.CheckInputPath?.Invoke(path);

            // A pipe has no length, and opening one would wait.
            var target = TargetOf(path);
            using var file = target.Length > 0 ? File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete) : null;
            Span<byte> end = stackalloc byte[EndBytes];
            hash.Append(BitConverter.GetBytes(target.Length));
            foreach (long offset in file is null ? [] : (long[])[0, Math.Max(0, target.Length - EndBytes)])
            {
                hash.Append(end[..RandomAccess.Read(file!, end, offset)]);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or TileEngineException)
        {
            // Its reader will say what is wrong with it, if it needs it.
        }
    }
}

internal sealed record StampedFile(string Location, FileStamp? Stamp);
