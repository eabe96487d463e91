using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using TileEngine.Formats.Reading.Files;

namespace TileEngine.Formats.Reading.Jpeg;

/// <summary>
/// The rows of a JPEG image. A progressive file is read at all its scans at once, each through an input of its own, so
/// that it too needs memory for only a few rows.
/// </summary>
internal sealed class JpegStream : PieceStream
{
    private const int ScansMax = 256;

    /// <summary>The filter that enlarges chroma looks this many rows ahead.</summary>
    private const int RowsAhead = 2;

    private readonly List<JpegInput> inputs = [];
    private readonly List<JpegScan> scans = [];
    private readonly JpegChannel[] channels;
    private readonly JpegFrame frame;
    private readonly bool isYCbCr;
    private readonly byte[] row;
    private int y, unitRows;

    /// <param name="openAt">Opens the data at an offset.</param>
    /// <param name="header">Empty, or holding tables that the data leaves out.</param>
    /// <param name="width">The width that the caller expects.</param>
    /// <param name="channelCount">The channels that the caller expects.</param>
    /// <param name="isYCbCr">Whether to convert to RGB; null lets the data say.</param>
    public JpegStream(Func<long, Stream> openAt, JpegHeader header, int width, int channelCount, bool? isYCbCr)
    {
        var input = new JpegInput(openAt(0));
        inputs.Add(input);
        byte[]? scan = header.ReadToScan(input) ?? throw JpegInput.Corrupt();
        frame = header.Frame;
        if (frame.RareCoding is { } coding)
        {
            throw new InvalidDataException($"{coding} is not supported here");
        }

        if (frame.Height == 0 || (frame.Width, frame.Components.Length) != (width, channelCount))
        {
            throw new InvalidDataException(
                $"the JPEG data is {frame.Width} wide with {frame.Components.Length} bands, not {width} with {channelCount}");
        }

        this.isYCbCr = channelCount >= 3 && (isYCbCr ?? header.IsYCbCr);
        channels = [.. frame.Components.Select(component => new JpegChannel(frame, component))];
        row = new byte[(width + JpegChannel.Padding) * channelCount];
        if (!frame.IsProgressive && scan.FirstOrDefault() == channelCount)
        {
            scans.Add(new JpegScan(header, scan, channels, input));
            return;
        }

        for (; scan is not null; scan = header.ReadToScan(input))
        {
            if (scans.Count >= ScansMax)
            {
                throw new InvalidDataException($"the JPEG has more than {ScansMax} scans");
            }

            inputs.Add(new JpegInput(openAt(input.Position)));
            scans.Add(new JpegScan(header, scan, channels, inputs[^1]));
        }

        if (channels.Any(channel => channel.Steps is null))
        {
            throw JpegInput.Corrupt();
        }
    }

    protected override bool TryNext(out ReadOnlyMemory<byte> piece)
    {
        piece = default;
        if (y == frame.Height)
        {
            scans.ForEach(scan => scan.Finish());
            return false;
        }

        for (; unitRows * frame.UnitHeight <= Math.Min(y + RowsAhead, frame.Height - 1); unitRows++)
        {
            scans.ForEach(scan => scan.DecodeUnitRow(unitRows));
            Array.ForEach(channels, channel => channel.Transform(unitRows));
        }

        if (isYCbCr)
        {
            ConvertToRgb(channels[0].Row(y), channels[1].Row(y), channels[2].Row(y));
        }

        for (int i = isYCbCr ? 3 : 0; i < channels.Length; i++)
        {
            Interleave(channels[i].Row(y)[..frame.Width], row.AsSpan(i), channels.Length);
        }

        y++;
        piece = row.AsMemory(0, frame.Width * channels.Length);
        return true;
    }

    protected override void Dispose(bool disposing)
    {
        inputs.ForEach(input => input.Dispose());
        base.Dispose(disposing);
    }

    private static void Interleave(ReadOnlySpan<byte> samples, Span<byte> target, int step)
    {
        if (step == 1)
        {
            samples.CopyTo(target);
            return;
        }

        for (int x = 0; x < samples.Length; x++)
        {
            target[x * step] = samples[x];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<int> Load(ReadOnlySpan<byte> samples) =>
        Vector256.WidenLower(Vector128.WidenLower(Vector128.Create(samples)).ToVector256Unsafe()).AsInt32();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<int> Add(Vector256<int> luma, Vector256<int> scaledChroma) =>
        Vector256.Clamp(luma + ((scaledChroma + Vector256.Create(1 << 15)) >> 16), default, Vector256.Create(255));

    /// <summary>
    /// JFIF's matrix in 16 fractional bits. With a fourth channel the result is the complement, cyan to yellow.
    /// </summary>
    private void ConvertToRgb(ReadOnlySpan<byte> lumas, ReadOnlySpan<byte> blues, ReadOnlySpan<byte> reds)
    {
        Span<byte> target = row;
        var packing = Vector128.Create((byte)0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14, 0, 0, 0, 0);
        for (int x = 0, width = frame.Width; x < width; x += 8)
        {
            var luma = Load(lumas[x..]);
            Vector256<int> blue = Load(blues[x..]) - Vector256.Create(128), red = Load(reds[x..]) - Vector256.Create(128);
            var green = Add(luma, (blue * -22554) - (red * 46802));
            var pixels = (Add(luma, red * 91881) | (green << 8) | (Add(luma, blue * 116130) << 16)).AsByte();
            if (channels.Length == 4)
            {
                (~pixels).CopyTo(target[(x * 4)..]);
            }
            else
            {
                BytePicks.Pick(pixels.GetLower(), packing).CopyTo(target[(x * 3)..]);
                BytePicks.Pick(pixels.GetUpper(), packing).CopyTo(target[((x * 3) + 12)..]);
            }
        }
    }
}
