namespace TileEngine;

/// <summary>A cache's copy of some bytes, in blocks of one size, so that entries reuse each other's memory.</summary>
internal class PooledBytes : Lent
{
    private const int BlockBytes = 16 << 10;
    private readonly byte[][] blocks;

    public PooledBytes(ReadOnlySpan<byte> bytes)
    {
        (Length, blocks) = (bytes.Length, new byte[(bytes.Length + BlockBytes - 1) / BlockBytes][]);
        for (int i = 0; i < blocks.Length; i++)
        {
            bytes.Slice(i * BlockBytes, LengthOf(i)).CopyTo(blocks[i] = Pool.Rent<byte>(LengthOf(i)));
            Bytes += blocks[i].Length;
        }
    }

    public int Length { get; }

    /// <summary>The memory that it holds.</summary>
    public long Bytes { get; }

    public void CopyTo(Span<byte> bytes)
    {
        for (int i = 0; i < blocks.Length; i++)
        {
            blocks[i].AsSpan(0, LengthOf(i)).CopyTo(bytes[(i * BlockBytes)..]);
        }
    }

    public byte[] ToArray()
    {
        byte[] bytes = GC.AllocateUninitializedArray<byte>(Length);
        CopyTo(bytes);
        return bytes;
    }

    protected override void GiveBack() => Array.ForEach(blocks, block => Pool.Return(block));

    private int LengthOf(int block) => Math.Min(BlockBytes, Length - (block * BlockBytes));
}
