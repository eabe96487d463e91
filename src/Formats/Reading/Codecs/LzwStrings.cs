using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static TileEngine.Formats.Reading.Codecs.LzwCodec;

namespace TileEngine.Formats.Reading.Codecs;

/// <summary>
/// Turns the LZW codes between two clears into bytes. A short string is written with one store from the table, and a long
/// one is copied from where it already stands in the output.
/// </summary>
internal static class LzwStrings
{
    [ThreadStatic]
    private static Entry[]? threadTable;

    /// <summary>The newest entry of the table lacks its last byte, which is the first of the string that comes next.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static unsafe int Expand(ReadOnlySpan<ushort> codes, Span<byte> output)
    {
        fixed (Entry* table = threadTable ??= CreateTable())
        fixed (byte* first = output)
        fixed (ushort* firstCode = codes)
        {
            Entry* newest = table + End;
            byte* target = first, limit = first + output.Length;
            for (ushort* code = firstCode, end = code + codes.Length; code < end && target < limit; code++)
            {
                Entry* entry = table + *code;
                if (entry < newest && entry->Length < sizeof(ulong) && newest->Length <= sizeof(ulong))
                {
                    long done = ExpandShort(
                        table, newest, code, code + Math.Min(end - code, (limit - target) / sizeof(ulong)), target) - newest;
                    if (done > 0)
                    {
                        newest += done;
                        code += done - 1;
                        target = newest->Start + newest->Length - 1;
                        continue;
                    }
                }

                byte* from = entry > newest
                    ? throw new InvalidDataException("the LZW data is corrupt")
                    : *code < Clear ? (byte*)&entry->Head : entry->Start;
                long length = Math.Min(entry->Length, limit - target);
                if (newest->Length <= sizeof(ulong))
                {
                    ((byte*)&newest->Head)[newest->Length - 1] = (byte)entry->Head;
                }

                Repeat(from, target, (nint)length, (nint)(limit - target));
                *++newest = new Entry { Head = entry->Head, Start = target, Length = (nint)length + 1 };
                target += length;
            }

            return (int)(target - first);
        }
    }

    /// <summary>Expands codes for as long as their strings are short, and returns the newest entry.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static unsafe Entry* ExpandShort(Entry* table, Entry* newest, ushort* code, ushort* end, byte* target)
    {
        ulong previous = newest->Head;
        for (nint previousLength = newest->Length - 1; code < end; code++)
        {
            Entry* entry = table + *code;
            nint length = entry->Length;
            if (entry >= newest || length >= sizeof(ulong))
            {
                break;
            }

            ulong head = entry->Head;
            Unsafe.WriteUnaligned(target, head);
            newest->Head = previous | ((head & 255) << (8 * (int)previousLength));
            newest++;
            newest->Start = target;
            newest->Length = length + 1;
            previous = head;
            previousLength = length;
            target += length;
        }

        newest->Head = previous;
        return newest;
    }

    /// <summary>The newest string ends with its own first byte, so the last byte is copied after the rest.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe void Repeat(byte* from, byte* to, nint length, nint room)
    {
        nint done = 0;
        for (; done < length - 1 && room - done >= Vector128<byte>.Count; done += Vector128<byte>.Count)
        {
            Vector128.Load(from + done).Store(to + done);
        }

        for (done = Math.Min(done, length - 1); done < length; done++)
        {
            to[done] = from[done];
        }
    }

    private static Entry[] CreateTable() =>
        [.. Enumerable.Range(0, CodesMax).Select(code => new Entry { Head = (byte)code, Length = 1 })];

    /// <summary>A string: its first eight bytes, and where it stands in the output.</summary>
    private unsafe struct Entry
    {
        public ulong Head;
        public byte* Start;
        public nint Length;
    }
}
