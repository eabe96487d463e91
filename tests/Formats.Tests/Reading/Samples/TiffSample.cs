namespace TileEngine.Formats.Tests.Reading.Samples;

/// <summary>Writes a TIFF of any layout, sound or not, without any of the product's code.</summary>
internal sealed record TiffSample(TestImage Picture)
{
    public CompressionCode Compression { get; init; } = CompressionCode.None;

    public int RowsPerStrip { get; init; } = 7;

    public int? TileSide { get; init; }

    public bool Planar { get; init; }

    public bool BigEndian { get; init; }

    public bool BigTiff { get; init; }

    public int Predictor { get; init; } = 1;

    /// <summary>The strip or tile to leave out.</summary>
    public int? Sparse { get; init; }

    /// <summary>Replaces the picture's samples.</summary>
    public Func<int, int, int, ulong>? Values { get; init; }

    /// <summary>Added to the usual tags, or in their place: whole numbers, doubles, bytes or text.</summary>
    public Dictionary<TiffTag, object> Tags { get; init; } = [];

    public TiffSample? Next { get; init; }

    private int Word => BigTiff ? 8 : 4;

    public byte[] ToBytes()
    {
        List<byte> file = [.. BigEndian ? "MM"u8 : "II"u8, .. Number(BigTiff ? 43 : 42, 2),
            .. BigTiff ? [.. Number(8, 2), 0, 0] : Array.Empty<byte>(), .. Number(0, Word)];
        for (var page = this; page is not null; page = page.Next)
        {
            page.AppendTo(file);
        }

        return [.. file];
    }

    private byte[] Number(long value, int size) => new TestImage(0, 0, 0, 8 * size).Pack([(ulong)value], BigEndian);

    private void AppendTo(List<byte> file)
    {
        int link = file.Count - Word;
        List<long> offsets = [], counts = [];
        foreach (byte[] segment in Segments())
        {
            bool missing = offsets.Count == Sparse;
            offsets.Add(missing ? 0 : file.Count);
            counts.Add(missing ? 0 : segment.Length);
            file.AddRange(segment);
        }

        var tags = new SortedDictionary<TiffTag, object>
        {
            [TiffTag.ImageWidth] = Picture.Width,
            [TiffTag.ImageLength] = Picture.Height,
            [TiffTag.BitsPerSample] = Picture.Bits,
            [TiffTag.Compression] = (int)Compression,
            [TiffTag.Photometric] = Picture.Channels < 3 ? 1 : 2,
            [TiffTag.SamplesPerPixel] = Picture.Channels,
            [TiffTag.PlanarConfiguration] = Planar ? 2 : 1,
            [TiffTag.Predictor] = Predictor,
            [TileSide is null ? TiffTag.StripOffsets : TiffTag.TileOffsets] = offsets.ToArray(),
            [TileSide is null ? TiffTag.StripByteCounts : TiffTag.TileByteCounts] = counts.ToArray(),
            [TileSide is null ? TiffTag.RowsPerStrip : TiffTag.TileWidth] = TileSide ?? RowsPerStrip,
            [TileSide is null ? TiffTag.RowsPerStrip : TiffTag.TileLength] = TileSide ?? RowsPerStrip,
        };
        Tags.ToList().ForEach(tag => tags[tag.Key] = tag.Value);
        List<byte> directory = [.. Number(tags.Count, BigTiff ? 8 : 2)];
        foreach (var (tag, value) in tags)
        {
            var (type, size, bytes) = Encode(value);
            directory.AddRange([.. Number((int)tag, 2), .. Number(type, 2), .. Number(bytes.Length / size, Word)]);
            directory.AddRange(bytes.Length <= Word ? [.. bytes, .. new byte[Word - bytes.Length]] : Number(file.Count, Word));
            file.AddRange(bytes.Length <= Word ? [] : bytes);
        }

        Number(file.Count, Word).CopyTo(System.Runtime.InteropServices.CollectionsMarshal.AsSpan(file)[link..]);
        file.AddRange([.. directory, .. Number(0, Word)]);
    }

    private (int Type, int Size, byte[] Bytes) Encode(object value) => value switch
    {
        int number => (4, 4, Number(number, 4)),
        long[] numbers => (BigTiff ? 16 : 4, Word, [.. numbers.SelectMany(number => Number(number, Word))]),
        double[] numbers => (12, 8, [.. numbers.SelectMany(number => Number(BitConverter.DoubleToInt64Bits(number), 8))]),
        string text => (2, 1, System.Text.Encoding.ASCII.GetBytes(text + '\0')),
        _ => (7, 1, (byte[])value),
    };

    private IEnumerable<byte[]> Segments()
    {
        var (width, height) = (TileSide ?? Picture.Width, TileSide ?? RowsPerStrip);
        for (int plane = 0; plane < (Planar ? Picture.Channels : 1); plane++)
        {
            for (int top = 0; top < Picture.Height; top += height)
            {
                for (int left = 0; left < Picture.Width; left += width)
                {
                    byte[] data = [.. Enumerable.Range(top, TileSide ?? Math.Min(height, Picture.Height - top))
                        .SelectMany(y => Row(left, y, width, plane))];
                    yield return Compression switch
                    {
                        CompressionCode.Deflate => Compressors.Deflate(data, level: 2),
                        CompressionCode.Lzw => Compressors.Lzw(data),
                        CompressionCode.PackBits => Compressors.PackBits(data),
                        CompressionCode.Zstd => Compressors.Zstd(data),
                        _ => data,
                    };
                }
            }
        }
    }

    private byte[] Row(int left, int y, int width, int plane)
    {
        int channels = Planar ? 1 : Picture.Channels, size = Picture.Bits / 8;
        ulong[] values = new ulong[width * channels];
        for (int i = 0; i < values.Length; i++)
        {
            var (x, channel) = (left + (i / channels), plane + (i % channels));
            values[i] = Values?.Invoke(x, y, channel) ?? Picture[x, y, channel];
        }

        if (Predictor != 3)
        {
            return Picture.Pack(
                values.Select((value, i) => Predictor == 2 && i >= channels ? value - values[i - channels] : value), BigEndian);
        }

        byte[] planes =
            [.. Enumerable.Range(1, size).SelectMany(rank => values.Select(value => (byte)(value >> (8 * (size - rank)))))];
        return [.. planes.Select((value, i) => (byte)(i >= channels ? value - planes[i - channels] : value))];
    }
}
