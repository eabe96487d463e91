namespace TileEngine.Formats.Reading.Jpeg;

/// <summary>Decodes one scan's share of the coefficients, a row of coding units at a time (ITU T.81, annexes F and G).</summary>
internal sealed class JpegScan
{
    private readonly JpegInput input;
    private readonly JpegFrame frame;
    private readonly Part[] parts;
    private readonly int first, last, shift, restartInterval;
    private readonly bool refines;
    private JpegBits bits;
    private int untilRestart, restarts, emptyBlocks;

    public JpegScan(JpegHeader header, byte[] content, JpegChannel[] channels, JpegInput input)
    {
        (this.input, frame) = (input, header.Frame);
        untilRestart = restartInterval = header.RestartInterval;
        if (content is not [>= 1 and <= 4 and var count, ..] || content.Length != 4 + (2 * count))
        {
            throw JpegInput.Corrupt();
        }

        (first, last, refines, shift) = frame.IsProgressive
            ? (content[^3], content[^2], content[^1] >= 16, content[^1] & 15)
            : (0, 63, false, 0);
        if (frame.IsProgressive && (first > last || last > 63 || shift > 13 || (first == 0 ? last != 0 : count != 1)))
        {
            throw JpegInput.Corrupt();
        }

        parts = new Part[count];
        for (int i = 0; i < count; i++)
        {
            int id = content[1 + (2 * i)], tables = content[2 + (2 * i)];
            var channel = channels.Except(parts.Take(i).Select(part => part.Channel))
                .FirstOrDefault(channel => channel.Component.Id == id)
                ?? throw JpegInput.Corrupt();
            channel.Steps ??= header.Quantisation(channel.Component.QuantisationTable);
            var dc = first == 0 && !refines ? header.Huffman(false, tables >> 4) : null;
            parts[i] = new Part(channel, dc, last > 0 ? header.Huffman(true, tables & 15) : null);
        }
    }

    public void DecodeUnitRow(int unitRow)
    {
        if (parts is [var only])
        {
            // A scan of one channel has no padding blocks.
            var channel = only.Channel;
            int rows = Math.Min(channel.Component.Down, ((channel.Height + 7) / 8) - (unitRow * channel.Component.Down));
            for (int y = 0; y < rows; y++)
            {
                for (int x = 0; x * 8 < channel.Width; x++)
                {
                    StartUnit();
                    DecodeBlock(only, channel.Block(x, y));
                }
            }
        }
        else
        {
            for (int unit = 0, units = frame.UnitsAcross; unit < units; unit++)
            {
                DecodeUnit(unit);
            }
        }

        input.CheckNotOverrun(bits);
    }

    public void Finish() => input.EndCodedData(bits);

    private void DecodeUnit(int unit)
    {
        StartUnit();
        foreach (var part in parts)
        {
            var (_, across, down, _) = part.Channel.Component;
            for (int y = 0; y < down; y++)
            {
                for (int x = 0; x < across; x++)
                {
                    DecodeBlock(part, part.Channel.Block((unit * across) + x, y));
                }
            }
        }
    }

    private void StartUnit()
    {
        if (restartInterval == 0 || untilRestart-- > 0)
        {
            return;
        }

        if (input.EndCodedData(bits) != JpegHeader.FirstRestart + (restarts++ & 7))
        {
            throw JpegInput.Corrupt();
        }

        (bits, emptyBlocks, untilRestart) = (default, 0, restartInterval - 1);
        Array.ForEach(parts, part => part.Mean = 0);
    }

    private void DecodeBlock(Part part, Span<short> block)
    {
        if (first == 0)
        {
            input.Need(ref bits);
            if (refines)
            {
                block[0] |= (short)(bits.Take(1) << shift);
                return;
            }

            int size = part.Dc!.Decode(ref bits);
            part.Mean += size < 16 ? bits.TakeSigned(size) : throw JpegInput.Corrupt();
            block[0] = (short)(part.Mean << shift);
        }

        if (refines)
        {
            Refine(part.Ac!, block);
        }
        else if (emptyBlocks > 0)
        {
            emptyBlocks--;
        }
        else if (last > 0)
        {
            DecodeDetails(part.Ac!, block);
        }
    }

    private void DecodeDetails(JpegHuffman table, Span<short> block)
    {
        var local = bits;
        for (int k = Math.Max(1, first), end = last; k <= end; k++)
        {
            input.Need(ref local);
            int symbol = table.Decode(ref local), run = symbol >> 4, size = symbol & 15;
            k += run;
            if (size != 0)
            {
                block[JpegHeader.ZigZag[k <= end ? k : throw JpegInput.Corrupt()]] = (short)(local.TakeSigned(size) << shift);
            }
            else if (run != 15)
            {
                emptyBlocks = first == 0 ? 0 : (1 << run) - 1 + local.Take(run);
                break;
            }
        }

        bits = local;
    }

    /// <summary>
    /// Adds one bit: runs count the coefficients that are still zero, and each other one passed gets a correction.
    /// </summary>
    private void Refine(JpegHuffman table, Span<short> block)
    {
        var local = bits;
        int bit = 1 << shift;
        for (int k = first; k <= last; k++)
        {
            int run = 64, value = 0;
            if (emptyBlocks == 0)
            {
                input.Need(ref local);
                int symbol = table.Decode(ref local);
                run = symbol >> 4;
                if ((symbol & 15) != 0)
                {
                    value = (symbol & 15) == 1 ? local.TakeSigned(1) * bit : throw JpegInput.Corrupt();
                }
                else if (run != 15)
                {
                    (emptyBlocks, run) = ((1 << run) + local.Take(run), 64);
                }
            }

            for (; k <= last; k++)
            {
                ref short coefficient = ref block[JpegHeader.ZigZag[k]];
                if (coefficient != 0)
                {
                    input.Need(ref local);
                    int step = -local.Take(1) & bit & ~coefficient, sign = coefficient >> 31;
                    coefficient += (short)((step ^ sign) - sign);
                }
                else if (run-- == 0)
                {
                    coefficient = (short)value;
                    break;
                }
            }
        }

        emptyBlocks = Math.Max(0, emptyBlocks - 1);
        bits = local;
    }

    private sealed record Part(JpegChannel Channel, JpegHuffman? Dc, JpegHuffman? Ac)
    {
        public int Mean { get; set; }
    }
}
