using System.Runtime.ExceptionServices;
using TileEngine.Formats.Reading.Pixels;

namespace TileEngine.Formats.Reading.Blocks;

/// <summary>
/// Serves windows from a decoder's blocks. The first thread to need a run decodes all of it, so no decoder stays open
/// between reads; other threads take its blocks as they arrive, or decode other runs meanwhile.
/// </summary>
internal sealed class BlockedPixels(BlockDecoder decoder, BlockCache cache, bool singlePass) : IPixelSource
{
    private readonly Dictionary<long, Block> blocks = [];
    private readonly HashSet<long> busyRuns = [];
    private readonly HashSet<long> streamedRuns = [];
    private ExceptionDispatchInfo? failure;
    private bool dropsUsedBlocks = singlePass;
    private bool disposed;

    public BlockGrid Grid => decoder.Grid;

    public DecodeCost Cost => decoder.Cost;

    public void Read(PixelRect window, Span<byte> pixels, bool peek)
    {
        if (decoder is RandomDecoder random && window.Width == Grid.BlockWidth && window.Height == Grid.BlockHeight &&
            (Cost == DecodeCost.Copy || (dropsUsedBlocks && !peek)) && Grid.BlockAt(window.X, window.Y) == window)
        {
            random.Decode(window, pixels);
            cache.CountDecoded(window);
            return;
        }

        List<PixelRect>? postponed = null;
        for (long y = window.Y; y < window.Bottom; y = Grid.BlockAt(0, y).Bottom)
        {
            for (long x = window.X; x < window.Right; x = Grid.BlockAt(x, y).Right)
            {
                var area = Grid.BlockAt(x, y);
                if (!TryCopy(area, window, pixels, peek, wait: false))
                {
                    (postponed ??= []).Add(area);
                }
            }
        }

        for (int i = 0; i < postponed?.Count; i++)
        {
            TryCopy(postponed[i], window, pixels, peek, wait: true);
        }
    }

    public bool IsDoneWith(Block block) => disposed || (dropsUsedBlocks && block.UnreadPixels <= 0);

    public void Forget(Block block) => blocks.Remove(Key(block.Area.X, block.Area.Y));

    public void Dispose()
    {
        lock (cache.Gate)
        {
            disposed = true;
            blocks.Values.ToList().ForEach(cache.Settle);
        }
    }

    /// <summary>
    /// Multiplying by an odd number keeps keys distinct, and spreads a grid's round numbers over the hash codes.
    /// </summary>
    private static long Key(long x, long y) => ((y << 32) | x) * 0x2545F4914F6CDD1D;

    private bool TryCopy(PixelRect area, PixelRect window, Span<byte> pixels, bool peek, bool wait)
    {
        var common = area.Intersect(window);
        int runTop = (int)Grid.RunTop(area.Y);
        if (decoder is RunDecoder runs && runs.FillOf((int)area.X, runTop) is { } fill)
        {
            for (long y = common.Y; y < common.Bottom; y++)
            {
                long first = ((y - window.Y) * window.Width) + common.X - window.X;
                Samples.Repeat(fill, pixels.Slice((int)first * fill.Length, (int)common.Width * fill.Length));
            }

            return true;
        }

        Block? block;
        lock (cache.Gate)
        {
            while (!blocks.TryGetValue(Key(area.X, area.Y), out block) && !TryClaim(Key(area.X, runTop)))
            {
                if (!wait)
                {
                    return false;
                }

                Monitor.Wait(cache.Gate);
            }

            if (block is not null)
            {
                block.Users++;
                cache.Touch(block);
            }
        }

        try
        {
            if (block is null)
            {
                DecodeRun(area, runTop, ref block);
            }

            block!.CopyTo(window, pixels, cache.Scratch);
        }
        finally
        {
            lock (cache.Gate)
            {
                if (block is not null)
                {
                    block.UnreadPixels -= peek ? 0 : common.Width * common.Height;
                    cache.Release(block);
                }
            }
        }

        cache.Trim();
        return true;
    }

    private bool TryClaim(long run)
    {
        failure?.Throw();
        if (!busyRuns.Add(run))
        {
            return false;
        }

        // A stream that is needed twice shows that there is more than one pass. It must not be needed a third time.
        if (decoder is RunDecoder && !streamedRuns.Add(run))
        {
            dropsUsedBlocks = false;
        }

        return true;
    }

    private void DecodeRun(PixelRect wanted, int runTop, ref Block? held)
    {
        try
        {
            using var rows = (decoder as RunDecoder)?.Open((int)wanted.X, runTop);
            for (long y = runTop, bottom = Grid.RunBottom(runTop); y < bottom;)
            {
                cache.Cancellation.ThrowIfCancellationRequested();
                var area = Grid.BlockAt(wanted.X, y);
                byte[] pixels = Pool.Rent<byte>(Grid.RowBytes * Grid.BlockHeight);
                (decoder as RandomDecoder)?.Decode(area, pixels.AsSpan(0, Grid.RowBytes * Grid.BlockHeight));
                rows?.Read(pixels.AsSpan(0, Grid.RowBytes * (int)area.Height));
                cache.CountDecoded(area);
                var block = Publish(new Block(this, area, pixels), hold: area == wanted);
                held = area == wanted ? block : held;
                y = area.Bottom;
                if (y < bottom)
                {
                    cache.Trim();
                }
            }

            rows?.Finish();
        }
        catch (Exception error) when (decoder is RunDecoder)
        {
            failure = ExceptionDispatchInfo.Capture(error);
            throw;
        }
        finally
        {
            lock (cache.Gate)
            {
                busyRuns.Remove(Key(wanted.X, runTop));
                Monitor.PulseAll(cache.Gate);
            }
        }
    }

    private Block Publish(Block block, bool hold)
    {
        lock (cache.Gate)
        {
            if (blocks.TryAdd(Key(block.Area.X, block.Area.Y), block))
            {
                cache.Add(block);
            }
            else
            {
                Pool.Return(block.Pixels!);
            }

            block.Users += hold ? 1 : 0;
            Monitor.PulseAll(cache.Gate);
            return block;
        }
    }
}
