using System.Runtime.Intrinsics;
using TileEngine.Formats.Reading.Pixels;

namespace TileEngine.Formats.Reading.Jpeg;

/// <summary>One channel in the making: the coefficients of one row of coding units, and the samples of the last two.</summary>
internal sealed class JpegChannel
{
    /// <summary>Spare room after a row, so that vector loops need no tail.</summary>
    public const int Padding = 64;

    private readonly JpegFrame frame;
    private readonly int blocksAcross, stride, keptRows;
    private readonly short[] coefficients;
    private readonly byte[] samples, enlarged;
    private readonly ushort[] sums;

    public JpegChannel(JpegFrame frame, JpegComponent component)
    {
        (this.frame, Component) = (frame, component);
        Width = ((frame.Width * component.Across * 8) + frame.UnitWidth - 1) / frame.UnitWidth;
        Height = ((frame.Height * component.Down * 8) + frame.UnitHeight - 1) / frame.UnitHeight;
        blocksAcross = frame.UnitsAcross * component.Across;
        (stride, keptRows) = ((blocksAcross * 8) + Padding, 2 * 8 * component.Down);
        coefficients = new short[blocksAcross * component.Down * 64];
        samples = new byte[stride * keptRows];
        enlarged = new byte[frame.Width + Padding];
        sums = new ushort[Width + Padding];
    }

    public JpegComponent Component { get; }

    public int Width { get; }

    public int Height { get; }

    /// <summary>The quantisation table in force at the channel's first scan.</summary>
    public int[]? Steps { get; set; }

    public Span<short> Block(int x, int y) => coefficients.AsSpan(((y * blocksAcross) + x) * 64, 64);

    public void Transform(int unitRow)
    {
        for (int y = 0; y < Component.Down; y++)
        {
            var rows = samples.AsSpan(((unitRow * Component.Down) + y) * 8 % keptRows * stride);
            for (int x = 0; x < blocksAcross; x++)
            {
                JpegTransform.Invert(Block(x, y), Steps, rows[(x * 8)..], stride);
            }
        }

        Array.Clear(coefficients);
    }

    /// <summary>
    /// A row at the image's full size. Halved channels are enlarged with libjpeg's triangle filter and rounding.
    /// </summary>
    public ReadOnlySpan<byte> Row(int y)
    {
        int across = Component.Across * 8, down = Component.Down * 8, own = y * down / frame.UnitHeight;
        bool sameWidth = across == frame.UnitWidth, sameHeight = down == frame.UnitHeight;
        bool halfWidth = 2 * across == frame.UnitWidth && Width > 2, halfHeight = 2 * down == frame.UnitHeight;
        var near = Stored(own);
        var far = halfHeight ? Stored(Math.Clamp(own + (y % 2 == 0 ? -1 : 1), 0, Height - 1)) : near;
        if (sameWidth && !halfHeight)
        {
            return near;
        }

        if (halfWidth && (sameHeight || halfHeight))
        {
            Double(near, far, halfHeight ? (8, 7) : (4, 8));
            return enlarged;
        }

        for (int x = 0; x < frame.Width; x++)
        {
            enlarged[x] = sameWidth ? (byte)(((3 * near[x]) + far[x] + 1 + (y % 2)) >> 2) : near[x * across / frame.UnitWidth];
        }

        return enlarged;
    }

    private ReadOnlySpan<byte> Stored(int row) => samples.AsSpan(row % keptRows * stride, stride);

    private void Double(ReadOnlySpan<byte> near, ReadOnlySpan<byte> far, (int Even, int Odd) rounding)
    {
        Span<ushort> blended = sums, pairs = enlarged.AsSpan().As<ushort>();
        for (int x = 0; x < Width; x += 8)
        {
            ((Vector128.WidenLower(Vector128.Create(near[x..])) * 3) + Vector128.WidenLower(Vector128.Create(far[x..])))
                .CopyTo(blended[(x + 1)..]);
        }

        (blended[0], blended[Width + 1]) = (blended[1], blended[Width]);
        for (int x = 0; x < Width; x += 8)
        {
            var centre = Vector128.Create<ushort>(blended[(x + 1)..]) * 3;
            var even = (centre + Vector128.Create<ushort>(blended[x..]) + Vector128.Create((ushort)rounding.Even)) >> 4;
            var odd = (centre + Vector128.Create<ushort>(blended[(x + 2)..]) + Vector128.Create((ushort)rounding.Odd)) >> 4;
            (even | (odd << 8)).CopyTo(pairs[x..]);
        }
    }
}
