namespace TileEngine.Serving;

/// <summary>Bytes on their way to a client. Many of them wait in a scratch file, so that a slow client holds no memory.</summary>
internal readonly struct Answer : IDisposable
{
    public const int InMemoryBytesMax = 1 << 20;

    private readonly ReadOnlyMemory<byte> bytes;
    private readonly ScratchFile? file;

    /// <summary>Keeps the bytes in memory, however many they are.</summary>
    public Answer(ReadOnlyMemory<byte> bytes) => (this.bytes, Length) = (bytes, bytes.Length);

    private Answer(ScratchFile file, int length) => (this.file, Length) = (file, length);

    public int Length { get; }

    /// <summary>Moves many bytes to the disk. If that has no room, they stay in memory.</summary>
    public static Answer Spool(ReadOnlyMemory<byte> bytes, ServerSettings settings) =>
        (bytes.Length > InMemoryBytesMax ? TryWrite(settings, output => output.Write(bytes.Span)) : null) ?? new Answer(bytes);

    /// <summary>Has an answer written to the state folder, or else the system's. Null if neither has room.</summary>
    public static Answer? TryWrite(ServerSettings settings, Action<Stream> write)
    {
        foreach (string folder in (string[])[settings.State, Path.GetTempPath()])
        {
            var file = new ScratchFile(folder);
            using var output = new ScratchStream(file);
            try
            {
                write(output);
                return new Answer(file, checked((int)output.Length));
            }
            catch (Exception error)
            {
                file.Dispose();
                if (error != output.Failure)
                {
                    throw;
                }
            }
        }

        return null;
    }

    public ReadOnlyMemory<byte> Slice(int start, int length)
    {
        if (file is null)
        {
            return bytes.Slice(start, length);
        }

        byte[] part = GC.AllocateUninitializedArray<byte>(length);
        file.Read(start, part);
        return part;
    }

    public IEnumerable<ReadOnlyMemory<byte>> Parts(int partBytes)
    {
        for (int start = 0; start < Length; start += partBytes)
        {
            yield return Slice(start, Math.Min(partBytes, Length - start));
        }
    }

    public void Dispose() => file?.Dispose();
}
