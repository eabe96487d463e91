namespace TileEngine.Formats.Reading.Pixels;

/// <summary>A file's channels as they are stored, but interleaved and widened to a sample type. Thread-safe.</summary>
internal interface IPixelSource : IDisposable
{
    /// <param name="window">A rectangle inside the stored image.</param>
    /// <param name="pixels">Takes the window's rows, with no gaps.</param>
    /// <param name="peek">True if this read does not count as the one use of these pixels.</param>
    void Read(PixelRect window, Span<byte> pixels, bool peek = false);
}

/// <summary>A byte for each pixel, or one for each band of it, that is 0 where there is no data.</summary>
internal sealed record StoredMask(IPixelSource Pixels, int Channels = 1);

/// <summary>What the last channel is.</summary>
internal enum AlphaKind
{
    None,
    Straight,
    Premultiplied,

    /// <summary>Colour is already mixed with a white background, as in Photoshop's merged image.</summary>
    OverWhite,
}

internal enum ColourModel
{
    /// <summary>The channels are the bands.</summary>
    Direct,
    MinIsWhite,
    Palette,
    Cmyk,

    /// <summary>CMYK in which 0 means full ink, as Adobe's formats have it.</summary>
    InvertedCmyk,
}

/// <summary>A file's samples with what is needed to interpret them: the one thing that every format is opened into.</summary>
internal sealed record StoredImage(int Width, int Height, int Channels, SampleType Type, IPixelSource Pixels)
{
    /// <summary>The bits that a sample has in the file.</summary>
    public int Bits { get; init; } = Type.Size() * 8;

    public ColourModel Model { get; init; }

    /// <summary>Red, green, blue and alpha for each index.</summary>
    public byte[]? Palette { get; init; }

    public AlphaKind Alpha { get; init; }

    /// <summary>True in formats whose writers often tag a data band as alpha.</summary>
    public bool AlphaMayBeData { get; init; }

    /// <summary>The value that means opaque, where alpha was widened from a type of its own.</summary>
    public double? AlphaOpaque { get; init; }

    public StoredMask? Mask { get; init; }

    /// <summary>One value for all the bands, or one for each.</summary>
    public double?[] NoData { get; init; } = [null];

    /// <summary>One for each channel, if the format can say more than that three bands are red, green and blue.</summary>
    public BandInfo[]? BandInfos { get; init; }

    /// <summary>The channels of the one colour that is transparent.</summary>
    public double[]? ColourKey { get; init; }

    public int Orientation { get; init; } = 1;

    public byte[]? IccProfile { get; init; }

    /// <summary>Adds the file's placement to its description.</summary>
    public Func<RasterInfo, RasterInfo> Place { get; init; } = info => info;

    public int PixelBytes => Channels * Type.Size();

    /// <summary>The largest value of an integer sample.</summary>
    public double FullScale => Math.Pow(2, Type.MinValue() < 0 ? Bits - 1 : Bits) - 1;
}
