using TileEngine.Formats.Gdal;
using TileEngine.Formats.Reading.Codecs;
using TileEngine.Formats.Reading.Jpeg;
using TileEngine.Formats.Reading.Pixels;
using TileEngine.Formats.Reading.WebP;

namespace TileEngine.Formats.Reading.Tiff;

/// <summary>Chooses the decoder for a directory, and says what its channels mean.</summary>
internal static class TiffPixels
{
    public static StoredImage Open(OpenRequest request, TiffLayout layout, double? noData)
    {
        var codec = CodecOf(layout);
        if (layout.Compression == CompressionCode.OldJpeg)
        {
            return RenderedTiff.Open(request, layout);
        }

        bool isYCbCr = layout.Photometric == TiffPhotometric.YCbCr && layout.Channels > 1 &&
            layout.Compression != CompressionCode.Jpeg;
        if (isYCbCr && codec is not null && layout is { PlaneChannels: 3, Samples.Bits: 8 })
        {
            codec = new YCbCrCodec(layout, codec);
        }
        else if (layout.IsLab && codec is StoredCodec or LzwCodec or DeflateCodec or PackBitsCodec && !layout.Tags.IsBig)
        {
            return RenderedTiff.Open(request, layout);
        }
        else if (isYCbCr || layout.IsLab || layout.Photometric is TiffPhotometric.LogL or TiffPhotometric.LogLuv)
        {
            return GdalFormat.Open(request, $"this form of {layout.Photometric} colour", GdalFormat.DirectoryPrefix(layout));
        }

        return Describe(request, layout,
            codec is null ? GdalFormat.OpenSamples(request, layout, NameOf(layout)) : Decode(request, layout, codec, noData));
    }

    private static string NameOf(TiffLayout layout) => layout.Compression switch
    {
        CompressionCode.Lerc => "LERC compression",
        CompressionCode.Lzma => "LZMA compression",
        CompressionCode.JpegXL => "JPEG XL compression",
        CompressionCode.Jpeg => $"{layout.Samples.Bits}-bit JPEG compression",
        _ => $"TIFF compression {layout.Compression}",
    };

    private static IPixelSource Decode(OpenRequest request, TiffLayout layout, Codec codec, double? noData)
    {
        using var fill = new Raster(1, 1, layout.PlaneChannels, layout.Samples.Type);
        double filler = fill.Type.MarkerFor(noData) ?? 0;
        fill.Write(0, 1, Enumerable.Repeat(filler, fill.Bands).ToArray());
        byte[] pixel = fill.Bytes.ToArray();
        var planes = Enumerable.Range(0, layout.Planes)
            .Select(plane => (request.Cached(new TiffPlane(layout, plane, codec, pixel).CreateDecoder()), 0)).ToList();
        return planes.Count == 1 ? planes[0].Item1 : new PlanarPixels(planes, layout.PixelBytes);
    }

    private static Codec? CodecOf(TiffLayout layout) => layout.Compression switch
    {
        CompressionCode.None => new StoredCodec(),
        CompressionCode.Deflate or CompressionCode.OldDeflate => new DeflateCodec(),
        CompressionCode.Lzw => new LzwCodec(),
        CompressionCode.PackBits => new PackBitsCodec(),
        CompressionCode.Zstd => new ZstdCodec(),
        CompressionCode.Jpeg when layout.Samples.Bits == 8 => new JpegCodec(
            layout.SegmentWidth, layout.PlaneChannels, layout.Photometric == TiffPhotometric.YCbCr,
            () => layout.Tags.Bytes(TiffTag.JpegTables)),
        CompressionCode.WebP when layout.Samples.Bits == 8 => new WebPCodec(layout.SegmentWidth, layout.PlaneChannels),
        _ when layout is { IsFax: true, PlaneChannels: 1, Samples.Bits: 1 } => new FaxCodec(layout),
        _ => null,
    };

    private static StoredImage Describe(OpenRequest request, TiffLayout layout, IPixelSource pixels)
    {
        var tags = layout.Tags;
        var (type, bits) = (layout.Samples.Type, layout.Samples.Bits);
        bool shallow = type is SampleType.UInt8 or SampleType.UInt16;
        var model = layout.Photometric switch
        {
            TiffPhotometric.MinIsWhite when shallow => ColourModel.MinIsWhite,
            TiffPhotometric.Palette when shallow && tags.Has(TiffTag.ColorMap) => ColourModel.Palette,
            TiffPhotometric.Separated when (bits == 8 || (bits == 16 && shallow && tags.Has(TiffTag.IccProfile)))
                && layout.Channels >= 4 && tags.Integer(TiffTag.InkSet, 1) == 1 => ColourModel.Cmyk,
            _ => ColourModel.Direct,
        };
        type = model == ColourModel.Cmyk && bits == 8 ? SampleType.UInt8 : type;
        if (model == ColourModel.Direct &&
            layout.Photometric is not (TiffPhotometric.MinIsBlack or TiffPhotometric.Rgb or TiffPhotometric.Mask) &&
            !(layout.Photometric == TiffPhotometric.YCbCr && layout.Planes == 1))
        {
            request.Warn(
                $"{bits}-bit samples in the colour model {layout.Photometric} are kept as they are, not turned into grey or RGB");
        }

        if (bits == 24 && !type.IsFloat())
        {
            request.Warn("programs disagree on the byte order of 24-bit samples; check the result");
        }

        return new StoredImage(layout.Width, layout.Height, layout.Channels, type, pixels)
        {
            Bits = bits,
            Model = model,
            Palette = model == ColourModel.Palette ? PaletteOf(tags, bits, request.Options.IsPaletteExact) : null,
            Alpha = AlphaOf(request, layout, model == ColourModel.Cmyk ? 4 : layout.Photometric == TiffPhotometric.Rgb ? 3 : 1),
            AlphaMayBeData = true,
            IccProfile = tags.Bytes(TiffTag.IccProfile),
        };
    }

    private static AlphaKind AlphaOf(OpenRequest request, TiffLayout layout, int colours)
    {
        // Corel Draw writes 999 for unassociated alpha.
        var kinds = layout.Tags.Numbers(TiffTag.ExtraSamples).Take(Math.Max(0, layout.Channels - colours))
            .Select(kind =>
                kind switch { 1 => AlphaKind.Premultiplied, 2 or 999 => AlphaKind.Straight, _ => AlphaKind.None }).ToList();
        if (!request.Options.IgnoreAlpha && kinds.SkipLast(1).Any(kind => kind != AlphaKind.None))
        {
            request.Warn("a band other than the last is tagged alpha, and is read as data");
        }

        // GDAL tags the fourth band of any RGB file as alpha, and notes in its own metadata when it is not.
        string? role = TiffMetadata.GdalItem(layout.Tags, $"name=\"COLORINTERP\" sample=\"{layout.Channels - 1}\"");
        if (role is null or "Alpha" || kinds.LastOrDefault() == AlphaKind.None || request.Options.IgnoreAlpha)
        {
            return kinds.LastOrDefault();
        }

        request.Warn($"band {layout.Channels} is tagged alpha, but is read as data, as the file's GDAL metadata says; " +
            "--alpha none confirms this");
        return AlphaKind.None;
    }

    private static byte[] PaletteOf(TiffDirectory tags, int bits, bool isExact)
    {
        double[] map = tags.Numbers(TiffTag.ColorMap);
        int colours = map.Length / 3;
        if (colours == 0 || map.Length % 3 != 0)
        {
            throw new InvalidDataException("the TIFF's palette is corrupt");
        }

        // Entries should have 16 bits, but some writers leave them at 8.
        int divisor = map.Max() < 256 ? 1 : isExact ? 256 : 257;
        byte[] palette = new byte[Math.Min(colours, 1 << bits) * 4];
        for (int i = 0; i < palette.Length; i++)
        {
            palette[i] = i % 4 == 3 ? byte.MaxValue : (byte)((int)map[(i % 4 * colours) + (i / 4)] / divisor);
        }

        return palette;
    }
}
