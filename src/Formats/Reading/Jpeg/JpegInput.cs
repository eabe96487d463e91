using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using TileEngine.Formats.Reading.Files;

namespace TileEngine.Formats.Reading.Jpeg;

/// <summary>Coded bits, the next one highest. A value, so that a decoding loop keeps it in registers.</summary>
internal struct JpegBits
{
    public ulong Buffer;
    public int Count;

    /// <summary>Takes 0 to 16 bits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Take(int count)
    {
        int value = (int)(Buffer >> 1 >> (63 - count));
        Buffer <<= count;
        Count -= count;
        return value;
    }

    /// <summary>Takes a coefficient of that many bits, which is negative if the first is 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int TakeSigned(int count)
    {
        int negative = (int)~((long)Buffer >> 63);
        return Take(count) + (negative & (1 - (1 << count)));
    }
}

/// <summary>A position in a JPEG stream, from which both marker segments and coded bits are read.</summary>
internal sealed class JpegInput(Stream source) : IDisposable
{
    /// <summary>Encoders leave a few stray bytes after a scan. More than that means that decoding lost its way.</summary>
    private const int StrayBytesMax = 4;

    private byte[] buffer = Pool.Rent<byte>(1 << 14);
    private int at, end;
    private long dropped;

    /// <summary>Zeros that were made up after the coded data ended, so that codes can always be peeked at.</summary>
    private int paddingBits;

    public long Position => dropped + at;

    public static InvalidDataException Corrupt() => new("the JPEG data is cut off or corrupt");

    /// <summary>Moves past the next marker, and past anything before it.</summary>
    public byte NextMarker()
    {
        while (Holds(2))
        {
            int skipped = buffer.AsSpan(at, end - at - 1).IndexOf((byte)0xFF);
            at = skipped < 0 ? end - 1 : at + skipped + 1;
            if (skipped >= 0 && buffer[at] is not (0 or 0xFF))
            {
                return buffer[at++];
            }
        }

        throw Corrupt();
    }

    /// <summary>The content of the segment whose marker was just read.</summary>
    public byte[] Segment()
    {
        int length = Holds(2) ? BinaryPrimitives.ReadUInt16BigEndian(buffer.AsSpan(at)) : throw Corrupt();
        at += 2;
        byte[] content = new byte[Math.Max(0, length - 2)];
        for (int done = 0, count; done < content.Length; done += count, at += count)
        {
            count = Holds(1) ? Math.Min(end - at, content.Length - done) : throw Corrupt();
            buffer.AsSpan(at, count).CopyTo(content.AsSpan(done));
        }

        return content;
    }

    /// <summary>Makes sure of 32 bits, enough for one code and its value.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Need(ref JpegBits bits)
    {
        if (bits.Count < 32)
        {
            bits.Buffer |= (ulong)NextWord() << (32 - bits.Count);
            bits.Count += 32;
        }
    }

    public void CheckNotOverrun(JpegBits bits)
    {
        if (bits.Count < paddingBits)
        {
            throw Corrupt();
        }
    }

    /// <summary>Ends a run of coded data, and returns the marker after it.</summary>
    public byte EndCodedData(JpegBits bits)
    {
        CheckNotOverrun(bits);
        int stray = 0;
        for (ulong rest = bits.Buffer << (bits.Count % 8); rest != 0; rest <<= 8)
        {
            stray++;
        }

        while (paddingBits == 0 && stray <= StrayBytesMax)
        {
            stray += NextByte() == 0 ? 0 : 1;
        }

        paddingBits = 0;
        return stray <= StrayBytesMax ? NextMarker() : throw new InvalidDataException(
            "the JPEG is corrupt: a scan has data left over (if it looks right, jpegtran mends it)");
    }

    public void Dispose()
    {
        if (buffer.Length > 0)
        {
            Pool.Return(buffer);
            buffer = [];
        }

        source.Dispose();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private uint NextWord()
    {
        if (end - at >= 4)
        {
            uint word = BinaryPrimitives.ReadUInt32BigEndian(buffer.AsSpan(at));
            if (((~word - 0x01010101) & word & 0x80808080) == 0)
            {
                at += 4;
                return word;
            }
        }

        return (NextByte() << 24) | (NextByte() << 16) | (NextByte() << 8) | NextByte();
    }

    /// <summary>In coded data 0xFF is followed by a zero, unless it begins a marker.</summary>
    private uint NextByte()
    {
        if (!Holds(2) || (buffer[at] == 0xFF && buffer[at + 1] != 0))
        {
            paddingBits += 8;
            return 0;
        }

        byte value = buffer[at];
        at += value == 0xFF ? 2 : 1;
        return value;
    }

    private bool Holds(int count)
    {
        if (end - at < count)
        {
            buffer.AsSpan(at..end).CopyTo(buffer);
            (dropped, end, at) = (dropped + at, end - at, 0);
            end += source.ReadUpTo(buffer.AsSpan(end));
        }

        return end - at >= count;
    }
}
