namespace TileEngine.Formats.Reading.Blocks;

/// <summary>
/// The decoded blocks of all the files of a job. Past the budget the least recently used leave memory, for the scratch
/// file if that is cheaper than decoding them again.
/// </summary>
internal sealed class BlockCache(JobContext context) : IDisposable
{
    private readonly LinkedList<Block> resident = [];
    private readonly Dictionary<int, Stack<long>> freeRanges = [];
    private long residentBytes;
    private long scratchBytes;
    private long decodedPixels;

    /// <summary>Guards every block and every file's table of blocks, and is pulsed when a block arrives.</summary>
    public object Gate { get; } = new();

    public ScratchFile Scratch { get; } = new(context.ScratchFolder);

    public CancellationToken Cancellation => context.Cancellation;

    /// <summary>Pixels decoded so far, each as often as it was decoded.</summary>
    public long DecodedPixels => Interlocked.Read(ref decodedPixels);

    /// <summary>Tiles can be decoded again at a fair price, so they may take only this much disk.</summary>
    private long TileScratchBytesMax => context.Memory.TotalBytes * 8;

    public void CountDecoded(PixelRect area) => Interlocked.Add(ref decodedPixels, area.Width * area.Height);

    /// <summary>Counts a block as just used. Needs the lock.</summary>
    public void Touch(Block block)
    {
        if (block.Node is { } node && !Overflows(block))
        {
            resident.Remove(node);
            resident.AddLast(node);
        }
    }

    /// <summary>Takes a new block in. Needs the lock; call <see cref="Trim"/> after leaving it.</summary>
    public void Add(Block block)
    {
        block.Node = Overflows(block) ? resident.AddFirst(block) : resident.AddLast(block);
        residentBytes += block.Pixels!.Length;
    }

    public void Trim()
    {
        while (NextToSpill() is var (block, offset))
        {
            bool written = false;
            try
            {
                block.WriteTo(Scratch, offset);
                written = true;
            }
            finally
            {
                lock (Gate)
                {
                    block.ScratchOffset = written ? offset : null;
                    Release(block);
                }
            }
        }
    }

    /// <summary>Ends one use of a block. Needs the lock.</summary>
    public void Release(Block block)
    {
        block.Users--;
        Settle(block);
    }

    /// <summary>Frees what an unused block no longer needs. Needs the lock.</summary>
    public void Settle(Block block)
    {
        if (block.Users > 0)
        {
            return;
        }

        if (block.Owner.IsDoneWith(block))
        {
            Unlink(block);
            if (block.ScratchOffset is { } offset)
            {
                freeRanges.TryAdd(block.ScratchBytes, []);
                freeRanges[block.ScratchBytes].Push(offset);
                scratchBytes -= block.ScratchBytes;
                block.ScratchOffset = null;
            }
        }

        if (block.Node is null && block.Pixels is { } pixels)
        {
            block.Pixels = null;
            Pool.Return(pixels);
        }

        if (block.Node is null && block.ScratchOffset is null)
        {
            block.Owner.Forget(block);
        }
    }

    public void Dispose() => Scratch.Dispose();

    /// <summary>
    /// True if one window makes the file decode more than the cache holds. Its blocks would reach scratch before they were
    /// used up, so they go there at once and take no memory on the way.
    /// </summary>
    private bool Overflows(Block block)
    {
        var grid = block.Owner.Grid;
        long rows = Math.Min(grid.Height, Math.Max(PixelRect.TileSize, grid.RunHeight / 2));
        return block.Owner.Cost == DecodeCost.Rows && rows * grid.RowBytes > context.Memory.SourceCacheBytes;
    }

    private (Block Block, long Offset)? NextToSpill()
    {
        lock (Gate)
        {
            while (residentBytes > context.Memory.SourceCacheBytes || (resident.First is { } first && Overflows(first.Value)))
            {
                var block = resident.First!.Value;
                Unlink(block);
                if (block.Owner.Cost == DecodeCost.Rows ||
                    (block.Owner.Cost == DecodeCost.Tile && scratchBytes < TileScratchBytesMax))
                {
                    block.Users++;
                    scratchBytes += block.ScratchBytes;
                    bool reused = freeRanges.TryGetValue(block.ScratchBytes, out var free) && free.Count > 0;
                    return (block, reused ? free!.Pop() : Scratch.Reserve(block.ScratchBytes));
                }

                Settle(block);
            }

            return null;
        }
    }

    private void Unlink(Block block)
    {
        if (block.Node is { } node)
        {
            resident.Remove(node);
            residentBytes -= block.Pixels!.Length;
            block.Node = null;
        }
    }
}
