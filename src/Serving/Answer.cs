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

    /// <summary>Moves many bytes to the state folder, or else the system's. If neither has room, they stay in memory.</summary>
    public static Answer Spool(ReadOnlyMemory<byte> bytes, ServerSettings settings)
    {
        foreach (string folder in bytes.Length > InMemoryBytesMax ? [settings.State, Path.GetTempPath()] : Array.Empty<string>())
        {
            var file = new ScratchFile(folder);
            try
            {
                file.Append(bytes.Span);
                return new Answer(file, bytes.Length);
            }
            catch (TileEngineException error) when (error.Kind == FailureKind.StorageUnavailable)
            {
                file.Dispose();
            }
        }

        return new Answer(bytes);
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
