using TileEngine.Canvas.Distribution;
using TileEngine.Mosaic.Stages;
using TileEngine.Storage;
using TileEngine.Storage.Pages;

namespace TileEngine.Worker.Distribution;

/// <summary>
/// Work for any machine that shares the store and the input files: a subtree, or else some tasks of a mosaic's stage.
/// </summary>
/// <param name="Run">Names one attempt at one job.</param>
/// <param name="Results">Leads to the job's description, and to all that earlier stages found.</param>
internal sealed record RemoteTask(string Run, ResultIndex Results)
{
    public SubtreeTask? Subtree { get; init; }

    public string Stage { get; init; } = "";

    public int First { get; init; }

    public int Count { get; init; }

    /// <summary>About the memory that each of those needs.</summary>
    public long BytesEach { get; init; }

    /// <summary>One of a few words: survey, overlaps, backdrop, masks, corrections or write.</summary>
    public string Kind => Subtree is null ? Stage.Split('-')[0] : "write";

    public IEnumerable<StageKey> Keys => Enumerable.Range(First, Count).Select(index => new StageKey(Stage, index));

    public static RemoteTask FromBytes(ReadOnlySpan<byte> bytes)
    {
        var reader = new ByteReader(bytes);
        var (run, generation, roots) = (reader.Text(), reader.Count(int.MaxValue), new Dictionary<string, PageRef>());
        ByteReader.Require(run.All(c => char.IsAsciiLetterOrDigit(c) || c == '-'), "a run's name is not plain");
        for (int left = reader.Count(int.MaxValue); left > 0; left--)
        {
            roots[reader.Text()] = PageRef.Read(ref reader);
        }

        return new RemoteTask(run, new ResultIndex(generation, roots))
        {
            Stage = reader.Text(),
            First = reader.Count(int.MaxValue),
            Count = reader.Count(int.MaxValue),
            BytesEach = reader.Signed(),
            Subtree = reader.Rest.IsEmpty ? null : SubtreeTask.Read(ref reader),
        };
    }

    public byte[] ToBytes()
    {
        using var writer = new ByteWriter();
        writer.Text(Run);
        writer.Unsigned((ulong)Results.Generation);
        writer.Unsigned((ulong)Results.Roots.Count);
        foreach (var (stage, root) in Results.Roots)
        {
            writer.Text(stage);
            root.Write(writer);
        }

        writer.Text(Stage);
        writer.Unsigned((ulong)First);
        writer.Unsigned((ulong)Count);
        writer.Signed(BytesEach);
        Subtree?.Write(writer);
        return writer.Written.ToArray();
    }
}
