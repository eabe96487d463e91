namespace TileEngine.Canvas.Tree;

/// <summary>The bytes of a <see cref="Quarter"/>, in blocks of one size, so that entries reuse each other's memory.</summary>
internal sealed class PackedQuarter : Lent
{
    private const int BlockBytes = 16 << 10;
    private readonly byte[][] blocks;

    public PackedQuarter(NodeKey child, ReadOnlySpan<byte> bytes)
    {
        (Child, Length, blocks) = (child, bytes.Length, new byte[(bytes.Length + BlockBytes - 1) / BlockBytes][]);
        for (int i = 0; i < blocks.Length; i++)
        {
            bytes.Slice(i * BlockBytes, LengthOf(i)).CopyTo(blocks[i] = Pool.Rent<byte>(LengthOf(i)));
            Bytes += blocks[i].Length;
        }
    }

    public NodeKey Child { get; }

    public int Length { get; }

    public override long Bytes { get; }

    /// <summary>Whether it goes to the overflow when memory has no more room for it.</summary>
    public bool IsWorthSaving { get; set; }

    public void CopyTo(Span<byte> bytes)
    {
        for (int i = 0; i < blocks.Length; i++)
        {
            blocks[i].AsSpan(0, LengthOf(i)).CopyTo(bytes[(i * BlockBytes)..]);
        }
    }

    protected override void GiveBack() => Array.ForEach(blocks, block => Pool.Return(block));

    private int LengthOf(int block) => Math.Min(BlockBytes, Length - (block * BlockBytes));
}
