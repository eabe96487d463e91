namespace TileEngine.Storage;

/// <summary>Ids come from a store's own source of chance, so that a simulation can repeat them.</summary>
internal static class RandomIds
{
    public static Guid NextGuid(this Random random)
    {
        Span<byte> bytes = stackalloc byte[16];
        random.NextBytes(bytes);
        return new Guid(bytes);
    }
}
