using TileEngine.Storage;

namespace TileEngine.Worker.Distribution;

/// <summary>What came of a task.</summary>
/// <param name="Result">Empty after a failure.</param>
/// <param name="Warnings">For the job's record.</param>
internal sealed record TaskReply(byte[] Result, IReadOnlyList<string> Warnings)
{
    public static TaskReply OfAnotherRelease => Failed(new(FailureKind.Conflict, "it runs another release"), declined: true);

    public TileEngineException? Failure { get; init; }

    /// <summary>The failure lies with that machine and not with the task, so another may do better.</summary>
    public bool IsDeclined { get; init; }

    public static TaskReply Failed(TileEngineException failure, bool declined) =>
        new([], []) { Failure = failure, IsDeclined = declined };

    public static TaskReply FromBytes(ReadOnlySpan<byte> bytes)
    {
        var reader = new ByteReader(bytes);
        if (reader.Byte() != 0)
        {
            return Failed(new TileEngineException((FailureKind)reader.Byte(), reader.Text()), reader.Byte() != 0);
        }

        var warnings = new string[reader.Count(reader.Rest.Length)];
        for (int i = 0; i < warnings.Length; i++)
        {
            warnings[i] = reader.Text();
        }

        return new TaskReply(reader.Rest.ToArray(), warnings);
    }

    public byte[] ToBytes()
    {
        using var writer = new ByteWriter();
        writer.Byte(Convert.ToByte(Failure is not null));
        if (Failure is not null)
        {
            writer.Byte((byte)Failure.Kind);
            writer.Text(Failure.Message);
            writer.Byte(Convert.ToByte(IsDeclined));
        }

        writer.Unsigned((ulong)Warnings.Count);
        foreach (string warning in Warnings)
        {
            writer.Text(warning);
        }

        return [.. writer.Written, .. Result];
    }
}
