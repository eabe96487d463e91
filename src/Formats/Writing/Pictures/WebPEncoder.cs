using NetVips;

namespace TileEngine.Formats.Writing.Pictures;

/// <summary>WebP through libvips. The format's encoder needs the whole picture in memory.</summary>
internal static class WebPEncoder
{
    public const int SideMax = 16_383;

    private const int LosslessQuality = 100;

    /// <summary>In lossless mode the quality setting says how hard to try.</summary>
    private const int LosslessEffort = 25;

    /// <summary>What encoding takes for each pixel, with alpha: our copy, libvips's, and the encoder's planes.</summary>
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
            using var tagged = iccProfile is null
                ? null
                : typed.Mutate(image => image.Set(GValue.BlobType, "icc-profile-data", iccProfile));
            bool lossless = quality == LosslessQuality;
            var keep = iccProfile is null ? Enums.ForeignKeep.None : Enums.ForeignKeep.Icc;
            return (tagged ?? typed).WebpsaveBuffer(
                q: lossless ? LosslessEffort : quality, lossless: lossless, effort: 1, keep: keep);
        }
    }
}
