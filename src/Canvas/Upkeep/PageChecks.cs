using TileEngine.Canvas.Tree;
using TileEngine.Storage;
using TileEngine.Storage.Pages;
using TileEngine.Storage.Upkeep;
using TileEngine.Storage.Versions;

namespace TileEngine.Canvas.Upkeep;

/// <summary>Reads and decodes lists of an image's pages, as tasks.</summary>
/// <param name="log">Past all caches.</param>
/// <param name="planes">How many a tile has.</param>
/// <param name="memory">The job's.</param>
internal sealed class PageChecks(ImageLog log, int planes, MemoryBudget memory)
{
    public const string Kind = "verify";

    private const long PlaneBytes = 1 << 20;
    private readonly WorkRoom room = new(memory, scratchFolder: null);

    public static TaskBody Open(ImageStore store, byte[] setup, JobContext context)
    {
        var reader = new ByteReader(setup);
        return new PageChecks(StoreUpkeep.Uncached(store, reader.Text()), reader.Count(int.MaxValue), context.Memory).Check;
    }

    /// <param name="lists">Each is a task.</param>
    /// <param name="job">Says where tasks run.</param>
    /// <param name="done">Hears of each list, one at a time, with its bad pages and what is wrong with them.</param>
    public void Run(PageVisit[][] lists, JobContext job, Action<PageVisit[], List<(PageRef Page, string Problem)>> done)
    {
        var tasks = new TaskSet(Kind, lists.Length, PlaneBytes * planes, Check)
        {
            Setup = Setup,
            Input = number => Pack(lists[number]),
            IsRepeatable = true,
        };
        tasks.Run(job, (number, result) =>
        {
            // Another machine's trouble with the store is no damage.
            result = result.Length > 0 && job.Tasks is not null ? Check(number, Pack(lists[number]), job.Cancellation) : result;
            List<(PageRef, string)> bad = [];
            for (var reader = new ByteReader(result); !reader.Rest.IsEmpty;)
            {
                bad.Add((PageRef.Read(ref reader), reader.Text()));
            }

            done(lists[number], bad);
        });
    }

    /// <summary>Of a manifest, a page needs only the state. That is left out where the page before has the same.</summary>
    private static byte[] Pack(PageVisit[] visits)
    {
        using var writer = new ByteWriter();
        byte[]? last = null;
        foreach (var visit in visits.Where(visit => visit.Role != PageRole.Index))
        {
            visit.Page.Write(writer);
            writer.Byte((byte)visit.Role);
            writer.Signed(visit.Array);
            writer.Block(visit.Manifest?.State == last ? [] : last = visit.Manifest?.State);
        }

        return writer.Written.ToArray();
    }

    private byte[] Setup()
    {
        using var writer = new ByteWriter();
        writer.Text(log.Name);
        writer.Unsigned((ulong)planes);
        return writer.Written.ToArray();
    }

    private byte[] Check(int number, byte[] visits, CancellationToken cancellation)
    {
        using var bad = new ByteWriter();
        var manifest = new Manifest(new Dictionary<int, PageRef>(), [], default);
        for (var reader = new ByteReader(visits); !reader.Rest.IsEmpty;)
        {
            cancellation.ThrowIfCancellationRequested();
            var (page, role, array) = (PageRef.Read(ref reader), (PageRole)reader.Byte(), (int)reader.Signed());
            manifest = reader.Block() is { IsEmpty: false } state ? manifest with { State = state.ToArray() } : manifest;
            try
            {
                using var swap = room.SwapIfNeeded(PlaneBytes * planes, planes);
                log.Pages.Read(page, (ref bytes) => Verification.Decode(ref bytes, new PageVisit(page, role, manifest, array)));
            }
            catch (TileEngineException error) when (error.Kind is FailureKind.Damaged or FailureKind.StorageUnavailable)
            {
                page.Write(bad);
                bad.Text(error.Message);
            }
        }

        return bad.Written.ToArray();
    }
}
