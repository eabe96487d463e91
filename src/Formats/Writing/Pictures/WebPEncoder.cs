using NetVips;

namespace TileEngine.Formats.Writing.Pictures;

/// <summary>WebP through libvips. The format's encoder needs the whole picture in memory.</summary>
internal static class WebPEncoder
{
    public const int SideMax = 16_383;

    public const int LosslessQuality = 100;

    /// <summary>In lossless mode the quality setting says how hard to try.</summary>
    private const int LosslessEffort = 25;

    /// <summary>What encoding takes for each pixel, with alpha: libvips's copy, and the encoder's planes and tables.</summary>
    public static int BytesPerPixel(int quality) => quality == LosslessQuality ? 48 : 16;

    public static byte[] Encode(Raster pixels, int quality, byte[]? iccProfile)
    {
        using var withAlpha = pixels.IsOpaque ? null : pixels.WithAlphaBand();
        return EncodeFlat(withAlpha ?? pixels, quality, iccProfile);
    }

    /// <summary>Encodes grey or RGB, with alpha as a last band if there is any.</summary>
    public static unsafe byte[] EncodeFlat(Raster flat, int quality, byte[]? iccProfile)
    {
        fixed (byte* bytes = flat.Bytes)
        {
            using var wrapped = Image.NewFromMemory(
                (nint)bytes, (ulong)flat.Bytes.Length, flat.Width, flat.Height, flat.Bands, Enums.BandFormat.Uchar);
            using var typed = wrapped.Copy(interpretation: flat.Bands < 3 ? Enums.Interpretation.Bw : Enums.Interpretation.Srgb);
            return Save(typed, quality, iccProfile);
        }
    }

    /// <summary>Encodes a PNG file's pixels. libvips reads them row by row, so its own copy is the only one.</summary>
    public static byte[] EncodePng(Stream png, int quality, byte[]? iccProfile)
    {
        // The library's cache of operations would keep the picture.
        Cache.Max = 0;
        using var image = Image.PngloadStream(png, unlimited: true, access: Enums.Access.Sequential, failOn: Enums.FailOn.Error);
        return Save(image, quality, iccProfile);
    }

    private static byte[] Save(Image pixels, int quality, byte[]? iccProfile)
    {
        using var tagged = iccProfile is null
            ? null
            : pixels.Mutate(image => image.Set(GValue.BlobType, "icc-profile-data", iccProfile));
        bool lossless = quality == LosslessQuality;
        var keep = iccProfile is null ? Enums.ForeignKeep.None : Enums.ForeignKeep.Icc;
        int level = lossless ? LosslessEffort : quality;
        return (tagged ?? pixels).WebpsaveBuffer(q: level, lossless: lossless, effort: 1, keep: keep);
    }
}
