using System.IO.Hashing;
using System.Net;
using TileEngine.Formats.Reading.Files;
using static TileEngine.Formats.Reading.Remote.ChunkCache;

namespace TileEngine.Formats.Reading.Remote;

/// <summary>
/// A file at an address, read by ranges through its job's cache. Every answer must bear the length and the ETag or date of the
/// first, so that parts of two versions are never mixed. Thread-safe.
/// </summary>
internal sealed class RemoteFile
{
    private readonly RemoteFiles files;
    private readonly string address;
    private readonly Lazy<InputFile> copy;
    private string? tag;
    private DateTimeOffset? modified;
    private bool ignoresRanges;
    private (long End, int Chunks) lastMiss;

    public RemoteFile(RemoteFiles files, string address)
    {
        (this.files, this.address, Name) = (files, address, Addresses.Shown(address));
        copy = new(() => files.Copies.Download(address, RequireUnchanged));
        ulong start = files.Fetcher.Run(new Request(address) { Range = (0, ChunkBytes - 1) }, Begin);
        Length = Length < 0 ? copy.Value.Length : Length;
        if (Length == 0)
        {
            throw TileEngineException.BadFile(Name, "the file is empty");
        }

        Version = FormattableString.Invariant($"{Length} {tag ?? (object?)modified?.ToUnixTimeSeconds() ?? start}");
    }

    /// <summary>The address without its secrets.</summary>
    public string Name { get; }

    public long Length { get; private set; }

    /// <summary>Its length, and its ETag, else its date, else a hash of its first bytes.</summary>
    public string Version { get; }

    /// <summary>The pixels that the job will read, if not all. Nothing outside them is fetched ahead.</summary>
    public PixelRect? Window { get; set; }

    /// <summary>How much is worth asking for around a part that is needed.</summary>
    public long AheadBytes => ignoresRanges ? 0 : files.AheadBytes;

    /// <summary>A copy of the whole, for a library that opens files itself.</summary>
    public string LocalPath => copy.Value.Path;

    public void Read(long offset, Span<byte> bytes)
    {
        while (!bytes.IsEmpty)
        {
            var (chunk, skipped) = Math.DivRem(offset, ChunkBytes);
            var part = bytes[..Math.Min(bytes.Length, ChunkBytes - (int)skipped)];
            if (files.Cache.TryRead(this, chunk, (int)skipped, part))
            {
                offset += part.Length;
                bytes = bytes[part.Length..];
            }
            else if (ignoresRanges)
            {
                files.WarnOfCopies(Name);
                copy.Value.Read(offset, bytes);
                return;
            }
            else
            {
                files.Queue.Require(this, chunk, ChunksToAsk(chunk, skipped + bytes.Length));
            }
        }
    }

    /// <summary>True if both ends of a range are here or on their way.</summary>
    public bool Knows(long offset, long count) =>
        files.Queue.Knows(this, offset / ChunkBytes) && files.Queue.Knows(this, (offset + count - 1) / ChunkBytes);

    /// <summary>Starts to fetch ranges that will be read soon. They come from the file, so they may be wild.</summary>
    public void ReadAhead(IEnumerable<(long Offset, long Count)> ranges)
    {
        var sound = ranges.Where(range => range.Offset > 0 && range.Count > 0 && range.Count <= Length - range.Offset);
        var chunks = sound.Order().SelectMany(range => Chunks(range.Offset, range.Offset + range.Count)).Distinct();
        files.Queue.Suggest(this, [.. chunks.Take((int)(4 * AheadBytes / ChunkBytes))]);

        static IEnumerable<long> Chunks(long start, long end) =>
            Enumerable.InfiniteSequence(start / ChunkBytes, 1).TakeWhile(chunk => chunk * ChunkBytes < end);
    }

    /// <summary>Brings chunks into the cache. After a broken or short answer it asks only for those that are left.</summary>
    public void Fetch(long first, int count)
    {
        for (long from = first * ChunkBytes, end = Math.Min(Length, (first + count) * ChunkBytes); from < end;)
        {
            from = files.Fetcher.Run(new Request(address) { Range = (from, end - 1) }, answer => Take(answer, from, end));
        }
    }

    private static bool IsPart(Answer answer) => answer.Response.StatusCode == HttpStatusCode.PartialContent;

    private static (long? Length, string? Tag, DateTimeOffset? Modified) Identify(Answer answer)
    {
        var content = answer.Response.Content.Headers;
        string? tag = answer.Response.Headers.NonValidated.TryGetValues("ETag", out var tags) ? tags.ToString() : null;
        return (IsPart(answer) ? content.ContentRange?.Length : content.ContentLength, tag, content.LastModified);
    }

    /// <summary>Takes the first answer, and returns a hash of its bytes.</summary>
    private ulong Begin(Answer answer)
    {
        (long? length, tag, modified) = Identify(answer);
        (Length, ignoresRanges) = (length ?? -1, !IsPart(answer) || length is null);
        RequireUsable(answer, 0);
        using var chunk = new Scratch<byte>((int)Math.Min(length ?? ChunkBytes, ChunkBytes));
        int count = answer.ReadAtLeast(chunk.Span, chunk.Span.Length, throwOnEndOfStream: length is not null);
        files.Cache.Add(this, 0, chunk.Span[..count]);
        return XxHash3.HashToUInt64(chunk.Span[..count]);
    }

    /// <summary>Returns the offset that it came to, which is past at least one chunk.</summary>
    private long Take(Answer answer, long from, long end)
    {
        RequireUnchanged(answer);
        RequireUsable(answer, from);
        using var chunk = new Scratch<byte>(ChunkBytes);

        // A proxy may send the whole file until it has a copy of its own.
        long reached = IsPart(answer) ? from : 0;
        try
        {
            while (reached < end)
            {
                var bytes = chunk.Span[..(int)Math.Min(ChunkBytes, end - reached)];
                answer.ReadExactly(bytes);
                files.Cache.Add(this, reached / ChunkBytes, bytes);
                reached += bytes.Length;
            }
        }
        catch (Exception error) when (reached > from && Fetcher.MayPass(error))
        {
            // An attempt that made headway does not count against the next.
        }

        return reached;
    }

    private void RequireUnchanged(Answer answer)
    {
        var now = Identify(answer);
        bool hasOtherDate = now.Modified > modified || now.Modified < modified;
        bool isOther = now.Tag is not null && tag is not null ? now.Tag != tag : hasOtherDate;
        if (isOther || (Length >= 0 && (now.Length ?? Length) != Length))
        {
            throw TileEngineException.BadFile(Name, "the file changed while it was being read");
        }
    }

    private void RequireUsable(Answer answer, long from)
    {
        var content = answer.Response.Content.Headers;
        if (content.ContentEncoding.Any(coding => !coding.Equals("identity", StringComparison.OrdinalIgnoreCase)))
        {
            throw TileEngineException.BadFile(Name, "the server compresses the file, so it cannot be read in parts; download it");
        }

        if (IsPart(answer) && content.ContentRange?.From != from)
        {
            throw TileEngineException.BadFile(Name, "the server sends another part of the file than it is asked for");
        }
    }

    /// <summary>A file that is read from start to end is asked for in ever longer runs. A race costs only a request.</summary>
    private int ChunksToAsk(long first, long bytes)
    {
        long wanted = Math.Max((bytes + ChunkBytes - 1) / ChunkBytes, first == lastMiss.End ? 2 * lastMiss.Chunks : 0);
        int count = (int)Math.Min(Math.Min(wanted, 2 * RangeQueue.RunChunksMax), ((Length - 1) / ChunkBytes) + 1 - first);
        lastMiss = files.Queue.Knows(this, first) ? lastMiss : (first + count, count);
        return count;
    }
}
