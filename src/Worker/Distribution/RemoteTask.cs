using TileEngine.Canvas.Distribution;
using TileEngine.Mosaic.Stages;
using TileEngine.Storage;
using TileEngine.Storage.Pages;

namespace TileEngine.Worker.Distribution;

/// <summary>
/// Work for any machine that shares the store and the input files: a subtree, or some tasks of a set or of a mosaic's stage.
/// </summary>
/// <param name="Session">The name of the job's run, a hyphen, and a part that tells what a machine holds open for it.</param>
internal sealed record RemoteTask(string Session)
{
    /// <summary>Where the first release expects a plain name, so that it refuses the task.</summary>
    private const string Form = "form 2";

    /// <summary>Leads to the job's description, and to all that earlier stages found.</summary>
    public ResultIndex Results { get; init; } = ResultIndex.Empty;

    /// <summary>Under which to note the reply for later attempts; 0 for no note.</summary>
    public UInt128 Key { get; init; }

    public SubtreeTask? Subtree { get; init; }

    public SetTasks? Set { get; init; }

    /// <summary>The stage's name, or the set's kind.</summary>
    public string Stage { get; init; } = "";

    public int First { get; init; }

    public int Count { get; init; }

    /// <summary>About the memory that each of those needs.</summary>
    public long BytesEach { get; init; }

    /// <summary>One of a few words, such as headers, survey, corrections or write.</summary>
    public string Kind => Subtree is null ? Stage.Split('-')[0] : "write";

    public string Run => Session[..Session.LastIndexOf('-')];

    public IEnumerable<StageKey> Keys => Enumerable.Range(First, Count).Select(index => new StageKey(Stage, index));

    /// <summary>Null for a task of another release.</summary>
    public static RemoteTask? FromBytes(ReadOnlySpan<byte> bytes)
    {
        var reader = new ByteReader(bytes);
        if (reader.Text() != Form)
        {
            return null;
        }

        var (session, generation, roots) = (reader.Text(), reader.Count(int.MaxValue), new Dictionary<string, PageRef>());
        ByteReader.Require(session.All(c => char.IsAsciiLetterOrDigit(c) || c == '-'), "a run's name is not plain");
        for (int left = reader.Count(int.MaxValue); left > 0; left--)
        {
            roots[reader.Text()] = PageRef.Read(ref reader);
        }

        return new RemoteTask(session)
        {
            Results = new ResultIndex(generation, roots),
            Key = new UInt128(reader.Fixed(), reader.Fixed()),
            Stage = reader.Text(),
            First = reader.Count(int.MaxValue),
            Count = reader.Count(int.MaxValue),
            BytesEach = reader.Signed(),
            Set = reader.Byte() == 0 ? null : new(reader.Block().ToArray(), reader.Text(), SetTasks.Unpack(reader.Block())),
            Subtree = reader.Rest.IsEmpty ? null : SubtreeTask.Read(ref reader),
        };
    }

    public byte[] ToBytes()
    {
        using var writer = new ByteWriter();
        writer.Text(Form);
        writer.Text(Session);
        writer.Unsigned((ulong)Results.Generation);
        writer.Unsigned((ulong)Results.Roots.Count);
        foreach (var (stage, root) in Results.Roots)
        {
            writer.Text(stage);
            root.Write(writer);
        }

        writer.Fixed((ulong)(Key >> 64));
        writer.Fixed((ulong)Key);
        writer.Text(Stage);
        writer.Unsigned((ulong)First);
        writer.Unsigned((ulong)Count);
        writer.Signed(BytesEach);
        writer.Byte(Convert.ToByte(Set is not null));
        if (Set is not null)
        {
            writer.Block(Set.Setup);
            writer.Text(Set.OutputFolder);
            writer.Block(SetTasks.Pack(Set.Inputs));
        }

        Subtree?.Write(writer);
        return writer.Written.ToArray();
    }
}

/// <summary>What some tasks of a <see cref="TaskSet"/> need. The folder is empty if the set has none.</summary>
internal sealed record SetTasks(byte[] Setup, string OutputFolder, List<byte[]> Inputs)
{
    public static byte[] Pack(IEnumerable<byte[]> parts)
    {
        using var writer = new ByteWriter();
        parts.ToList().ForEach(part => writer.Block(part));
        return writer.Written.ToArray();
    }

    public static List<byte[]> Unpack(ReadOnlySpan<byte> packed)
    {
        List<byte[]> parts = [];
        for (var reader = new ByteReader(packed); !reader.Rest.IsEmpty;)
        {
            parts.Add(reader.Block().ToArray());
        }

        return parts;
    }
}
