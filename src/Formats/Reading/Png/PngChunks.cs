using System.Buffers.Binary;
using System.IO.Hashing;
using System.Text;
using TileEngine.Formats.Reading.Files;

namespace TileEngine.Formats.Reading.Png;

/// <summary>Where a chunk lies; <paramref name="Offset"/> is that of its content.</summary>
internal readonly record struct PngChunk(string Name, long Offset, long Length)
{
    public long Next => Offset + Length + 4;

    public static PngChunk At(InputFile file, long offset)
    {
        Span<byte> header = stackalloc byte[8];
        file.Read(offset, header);
        string name = Encoding.Latin1.GetString(header[4..]);
        if (!name.All(char.IsAsciiLetter))
        {
            throw new InvalidDataException($"the PNG is corrupt at offset {offset}");
        }

        var chunk = new PngChunk(name, offset + 8, BinaryPrimitives.ReadUInt32BigEndian(header));
        file.CheckRange(chunk.Offset, chunk.Length + 4);
        return chunk;
    }

    public byte[] Read(InputFile file)
    {
        byte[] bytes = file.ReadBytes(Offset - 4, Length + 4);
        Verify(file, Crc32.HashToUInt32(bytes));
        return bytes[4..];
    }

    public void Verify(InputFile file, uint checksum)
    {
        if (BinaryPrimitives.ReadUInt32BigEndian(file.ReadBytes(Offset + Length, 4)) != checksum)
        {
            throw TileEngineException.BadFile(file.Path, $"the PNG is corrupt: a chunk {Name} fails its checksum");
        }
    }
}

/// <summary>The content of consecutive IDAT chunks, each verified as its last byte is read.</summary>
internal sealed class PngData(InputFile file, PngChunk chunk) : ForwardStream
{
    private readonly Crc32 checksum = new();
    private long done;

    public override int Read(Span<byte> buffer)
    {
        int count = 0;
        while (count == 0 && !buffer.IsEmpty && chunk.Name == "IDAT")
        {
            checksum.Append(done == 0 ? "IDAT"u8 : []);
            count = (int)Math.Min(buffer.Length, chunk.Length - done);
            file.Read(chunk.Offset + done, buffer[..count]);
            checksum.Append(buffer[..count]);
            done += count;
            if (done == chunk.Length)
            {
                chunk.Verify(file, checksum.GetCurrentHashAsUInt32());
                checksum.Reset();
                (chunk, done) = (PngChunk.At(file, chunk.Next), 0);
            }
        }

        return count;
    }
}
