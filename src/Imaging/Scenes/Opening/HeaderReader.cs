using System.Collections.Concurrent;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Reading;

namespace TileEngine.Imaging.Scenes.Opening;

/// <summary>
/// Reads each file's header once, unless the job's facts have it, and has a file open only while its pixels are wanted.
/// Thread-safe.
/// </summary>
internal sealed class HeaderReader : IDisposable
{
    /// <summary>About what an open file holds, apart from its decoded blocks, which have a cache of their own.</summary>
    private const int ReaderBytes = 32 << 10;

    /// <summary>Opening a file is mostly waiting, for a disk or a server.</summary>
    private const int ThreadsMin = 8;

    /// <summary>Takes the warnings of the file that this thread is opening, to be told in the files' order.</summary>
    [ThreadStatic]
    private static List<string>? heard;

    private readonly JobContext context;
    private readonly OpenReaders readers;
    private readonly ConcurrentDictionary<FileRequest, Lazy<FileHeader>> headers = new();
    private volatile FileHeader? last;

    public HeaderReader(JobContext context)
    {
        (this.context, readers) = (context, new OpenReaders((int)Math.Min(int.MaxValue, context.Memory.WorkBytes / ReaderBytes)));
        Files = new RasterFiles(context with { Warn = warning => (heard is { } own ? own.Add : context.Warn)(warning) });
    }

    public RasterFiles Files { get; }

    /// <summary>Null where the answers about this file are not for other machines.</summary>
    public JobFacts? FactsFor(string location) => context.Facts is { } facts && !facts.IsOwnFile(location) ? facts : null;

    public FileHeader HeaderOf(FileRequest file) => headers.GetOrAdd(
        file, _ => new(() => Shared(FactsFor(file.Location)?.Get(file.Question, () => Read(file)) ?? Read(file)))).Value;

    /// <summary>Reads many headers side by side. It stops at a bad file, whose failure <see cref="HeaderOf"/> throws.</summary>
    public void ReadAll(IEnumerable<FileRequest> wanted)
    {
        var files = wanted.Distinct().ToList();
        if (context is { Tasks: not null, Facts: { } facts })
        {
            HeaderTasks.Run(files.FindAll(file => FactsFor(file.Location)?.Has(file.Question) == false), facts, context);
        }

        var (done, hasFailed) = (0, false);
        int threads = Math.Min(files.Count, Math.Max(ThreadsMin, context.Memory.ThreadsFor(ReaderBytes)));
        Workers.ForEach(files.TakeWhile(_ => !Volatile.Read(ref hasFailed)), threads, file =>
        {
            try
            {
                HeaderOf(file);
                context.Report(new JobProgress(HeaderTasks.Title, Interlocked.Increment(ref done) / (double)files.Count));
            }
            catch (TileEngineException)
            {
                Volatile.Write(ref hasFailed, true);
            }
        }, context.Cancellation);
    }

    /// <summary>Opens nothing until it is read.</summary>
    /// <param name="file">With the orientation settled.</param>
    /// <param name="header">What the file must turn out to be.</param>
    /// <param name="window">For a remote file, the only part that is worth fetching.</param>
    public IRasterReader ReaderOf(FileRequest file, FileHeader header, PixelRect? window = null) =>
        new LateReader(this, file, header, window);

    public void Dispose()
    {
        readers.Dispose();
        Files.Dispose();
    }

    private static T Hearing<T>(List<string> warnings, Func<T> work)
    {
        var outer = heard;
        heard = warnings;
        try
        {
            return work();
        }
        finally
        {
            heard = outer;
        }
    }

    /// <summary>Most of a job's files have the bands and the coordinate system of the one before, and need no copy.</summary>
    private FileHeader Shared(FileHeader header)
    {
        var (info, geo, before) = (header.Info, header.Geo, last ?? header);
        return last = header with
        {
            Info = info.BandInfos.SequenceEqual(before.Info.BandInfos) ? info with { BandInfos = before.Info.BandInfos } : info,
            Geo = geo.Crs?.IsSpelledLike(before.Geo.Crs) == true ? geo with { Crs = before.Geo.Crs } : geo,
        };
    }

    private FileHeader Read(FileRequest file)
    {
        List<string> warnings = [];
        var (info, geo) = Hearing(warnings, () =>
        {
            // A georeference describes the rows as they are stored.
            var upright = Files.Open(file.Location, file.Options);
            var place = FileGeoreference.Of(upright.Info, Files.Context);
            var settled = file with { Options = file.Options with { IgnoreOrientation = place.Transform is not null } };
            bool isTurned = settled.Options.IgnoreOrientation && upright.Info.Orientation != 1;
            var reader = isTurned ? Files.Open(file.Location, settled.Options) : upright;
            (isTurned ? upright : null)?.Dispose();
            return (readers.Use(settled, () => reader, kept => kept.Info), place);
        });
        var stamp = FactsFor(file.Location)?.Set(FileStamp.QuestionOf(file.Location), FileStamp.Of(file.Location, Files))
            ?? FileStamp.Quick(file.Location);
        return new FileHeader(info with { GeoTags = null, GeoTransform = null, CrsWkt = null }, geo, [.. warnings], stamp);
    }

    private IRasterReader Reopen(FileRequest file, FileHeader header) => Hearing([], () =>
    {
        bool isShared = FactsFor(file.Location) is not null;
        if (isShared)
        {
            header.Stamp.Require(file.Location, Files);
        }

        var reader = Files.Open(file.Location, file.Options);
        bool isSame = SizeOf(reader.Info) == SizeOf(header.Info) && (isShared || FileStamp.Quick(file.Location) == header.Stamp);
        return isSame ? reader : throw TileEngineException.BadFile(header.Info.Path, "the file changed while it was being read");

        static (int, int, int, SampleType) SizeOf(RasterInfo info) => (info.Width, info.Height, info.Bands, info.Type);
    });

    private sealed class LateReader(HeaderReader owner, FileRequest file, FileHeader header, PixelRect? window) : IRasterReader
    {
        public RasterInfo Info => header.Info;

        public Raster Read(int x, int y, int width, int height) => owner.readers.Use(file, Open, reader =>
        {
            if (window is { } wanted)
            {
                owner.Files.Remote.Open(file.Location).Window = wanted;
            }

            return reader.Read(x, y, width, height);
        });

        public void Dispose()
        {
        }

        private IRasterReader Open() => owner.Reopen(file, header);
    }
}
