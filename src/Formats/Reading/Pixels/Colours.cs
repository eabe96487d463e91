using System.Numerics;
using TileEngine.Formats.Colour;

namespace TileEngine.Formats.Reading.Pixels;

/// <summary>Turns stored channels into bands that can be averaged: grey or RGB, with black at 0.</summary>
internal static class Colours
{
    public static int BandsOf(ColourModel model, int channels) => model switch
    {
        ColourModel.Palette => channels + 2,
        ColourModel.Cmyk or ColourModel.InvertedCmyk => channels - 1,
        _ => channels,
    };

    /// <summary>What each stored channel is, in an array that is the caller's own.</summary>
    public static BandInfo[] StoredBands(StoredImage image)
    {
        var known = image.BandInfos ?? (image.Channels >= 3 ? BandInfo.Rgb : [new BandInfo { Role = BandInfo.Grey }]);
        return [.. known, .. Enumerable.Repeat(BandInfo.Unknown, image.Channels - known.Count)];
    }

    /// <summary>What each of so many converted bands is.</summary>
    public static BandInfo[] ConvertedBands(StoredImage image, int count) =>
        image.Model is ColourModel.Direct or ColourModel.MinIsWhite
            ? StoredBands(image)[..count]
            : [.. BandInfo.Rgb, .. Enumerable.Repeat(BandInfo.Unknown, count - BandInfo.Rgb.Count)];

    /// <summary>Returns the same raster if it can be converted in place.</summary>
    public static Raster Convert(Raster stored, StoredImage image, bool ignoreAlpha, ColourTransform? printing)
    {
        if (image.Model is ColourModel.Direct or ColourModel.MinIsWhite)
        {
            bool inverted = image.Model == ColourModel.MinIsWhite;
            if (image.Bits < 8 && image.Type == SampleType.UInt8)
            {
                Stretch(stored, (int)image.FullScale, inverted);
            }
            else if (inverted)
            {
                stored.Type.Dispatch(new Inverting(stored, image.FullScale));
            }

            return stored;
        }

        var type = image.Model == ColourModel.Palette ? SampleType.UInt8 : stored.Type;
        var result = new Raster(stored.Width, stored.Height, BandsOf(image.Model, stored.Bands), type);
        if (!stored.Coverage.IsEmpty)
        {
            stored.Coverage.CopyTo(result.EnsureCoverage());
        }

        if (image.Model == ColourModel.Palette)
        {
            stored.Type.Dispatch(new LookingUp(stored, result, image.Palette!, ignoreAlpha));
        }
        else
        {
            stored.Type.Dispatch(new Printing(stored, result, (long)image.FullScale, image.Model == ColourModel.InvertedCmyk));
            printing?.Apply(stored, result, isInverted: image.Model == ColourModel.InvertedCmyk);
        }

        return result;
    }

    private static void Stretch(Raster raster, int full, bool inverted)
    {
        Span<byte> table = stackalloc byte[full + 1];
        for (int value = 0; value <= full; value++)
        {
            table[value] = (byte)(inverted ? (full - value) * 255 / full : ((value * 255) + (full / 2)) / full);
        }

        foreach (ref byte sample in raster.Bytes)
        {
            sample = table[Math.Min(sample, full)];
        }
    }

    private readonly struct Inverting(Raster raster, double full) : ISampleAction
    {
        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            var samples = raster.Samples<T>();
            T white = T.CreateTruncating(full);
            for (int i = 0, bands = raster.Bands; i < samples.Length; i += bands)
            {
                samples[i] = white - samples[i];
            }
        }
    }

    private readonly struct LookingUp(Raster stored, Raster result, byte[] palette, bool ignoreAlpha) : ISampleAction
    {
        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            var source = stored.Samples<T>();
            var target = result.Bytes;
            for (int pixel = 0, from = 0, to = 0, others = stored.Bands - 1; from < source.Length; pixel++)
            {
                int entry = int.CreateTruncating(source[from++]) * 4;
                if (entry >= palette.Length)
                {
                    // A nodata value need not have a colour.
                    entry = result.CoverageAt(pixel % result.Width, pixel / result.Width) == 0
                        ? 0
                        : throw new InvalidDataException($"colour {entry / 4} is not in the palette");
                }

                (target[to], target[to + 1], target[to + 2]) = (palette[entry], palette[entry + 1], palette[entry + 2]);
                to += 3;
                for (int band = 0; band < others; band++)
                {
                    target[to++] = byte.CreateSaturating(source[from++]);
                }

                if (palette[entry + 3] != byte.MaxValue && !ignoreAlpha)
                {
                    result.EnsureCoverage()[pixel] *= palette[entry + 3] / 255f;
                }
            }
        }
    }

    /// <summary>Each ink takes away its share of the light, as in libtiff and GDAL.</summary>
    private readonly struct Printing(Raster stored, Raster result, long full, bool inverted) : ISampleAction
    {
        public void Run<T>() where T : unmanaged, INumber<T>, IMinMaxValue<T>
        {
            Span<T> source = stored.Samples<T>(), target = result.Samples<T>();
            for (int from = 0, to = 0, bands = stored.Bands; from < source.Length; from += bands, to += bands - 1)
            {
                uint paper = Light(source[from + 3]);
                for (int ink = 0; ink < 3; ink++)
                {
                    target[to + ink] = T.CreateTruncating(Light(source[from + ink]) * paper / (uint)full);
                }

                for (int band = 4; band < bands; band++)
                {
                    target[to + band - 1] = source[from + band];
                }
            }
        }

        private uint Light<T>(T ink) where T : INumber<T> =>
            inverted ? uint.CreateTruncating(ink) : (uint)full - uint.CreateTruncating(ink);
    }
}
