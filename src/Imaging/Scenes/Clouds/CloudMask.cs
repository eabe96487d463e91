using TileEngine.Formats.Geo;
using TileEngine.Formats.Reading;

namespace TileEngine.Imaging.Scenes.Clouds;

/// <summary>
/// An agency's mask as one opaque band of bytes: 1 where it flags cloud, cirrus or a cloud's shadow, and else 0. A rectangle in
/// which nothing is flagged reads as null.
/// </summary>
/// <param name="codes">The mask file on its scene's level, never interpolated.</param>
/// <param name="method">Whose codes they are.</param>
internal sealed class CloudMask(IScene codes, CloudMethod method) : IScene
{
    /// <summary>Bits 1 to 4 of Collection 2's QA_PIXEL: dilated cloud, cirrus, cloud, and cloud shadow.</summary>
    private const int LandsatBits = 0b1_1110;

    /// <summary>The classes of Level-2A's SCL.</summary>
    private const int CloudShadow = 3, ProbableCloud = 8, CertainCloud = 9, ThinCirrus = 10;

    public static ReadOptions Reading { get; } = new() { KeepsCodes = true };

    public string Name => codes.Name;

    public int Level => codes.Level;

    public PixelRect Area => codes.Area;

    public static SceneFile Open(SceneOpener opener, SceneInput input, CloudMethod method)
    {
        var mask = opener.Open(input, Reading);
        if (mask.Info.Bands != 1)
        {
            throw mask.Refusal($"a {method.MaskName()} cloud mask has one band, and this file has {mask.Info.Bands}");
        }

        return mask;
    }

    /// <summary>Puts a mask where its scene went. One with no georeference is taken to cover just the scene.</summary>
    /// <param name="mask">The mask's file.</param>
    /// <param name="scene">The scene's first file.</param>
    /// <param name="placed">That file's place.</param>
    /// <param name="area">The whole scene's.</param>
    public static Placement Place(SceneFile mask, SceneFile scene, Placement placed, PixelRect area)
    {
        var (toMask, pixels) = (FromScene(mask, scene), Box.Of(mask.Pixels));
        var shared = Box.Of(scene.Pixels).Through(toMask).Intersect(pixels);
        if (!(shared.Width > 0 && shared.Height > 0))
        {
            throw mask.Refusal($"the cloud mask shows other ground than its scene, {scene.Path}");
        }

        var map = placed.Map ?? new FileMap(Affine.Shift(-placed.Area.X, -placed.Area.Y));
        map = map.Reprojection is { } own
            ? map with { Reprojection = new GeoMapping(pixels, toMask.Invert().Then(own.Transform), own.Own, own.Target) }
            : new FileMap(map.Linear.Then(toMask));
        var onLevel = mask.Pixels.Offset(-(long)Math.Round(map.Linear.X0), -(long)Math.Round(map.Linear.Y0));
        if (map.Reprojection is null && Coincide(map.Linear, onLevel) && onLevel.Contains(area))
        {
            return new Placement(placed.Level, onLevel, default, null);
        }

        // A coarse mask may stop short of the scene's edge by a part of its pixel.
        var limits = Box.Of(mask.Pixels.Inflate(1));
        return new Placement(placed.Level, area, default, map) { Limits = limits };

        bool Coincide(Affine toPixels, PixelRect taken) => toPixels is { Xx: > 0, Yy: > 0 }
            && Placement.IsUpright(toPixels, mask.Pixels) && Box.Of(taken).Through(toPixels).DistanceTo(pixels) < 0.01;
    }

    public Raster? Read(PixelRect area)
    {
        using var pixels = codes.Read(area);
        if (pixels is null)
        {
            return null;
        }

        using var values = new Scratch<double>(pixels.Width * pixels.Height);
        pixels.Read(0, 1, values.Span);
        var result = new Raster(pixels.Width, pixels.Height, 1, SampleType.UInt8);
        Flag(values.Span, pixels.Coverage, result.Bytes);
        if (result.Bytes.Contains((byte)1))
        {
            return result;
        }

        result.Dispose();
        return null;
    }

    private static Affine FromScene(SceneFile mask, SceneFile scene)
    {
        if (mask.Geo.Transform is not { } own || scene.Geo.Transform is not { } theirs)
        {
            var (across, down) = (mask.Info.Width / (double)scene.Info.Width, mask.Info.Height / (double)scene.Info.Height);
            bool hasItsShape = Math.Abs((across * scene.Info.Height) - mask.Info.Height) <= 1;
            return hasItsShape
                ? new Affine(0, across, 0, 0, 0, down)
                : throw mask.Refusal($"the cloud mask has another shape than its scene, {scene.Path}, and nothing places it");
        }

        try
        {
            return new GeoMapping(Box.Of(mask.Pixels), own, mask.Geo.Crs, scene.Geo.Crs).Linear is not null
                ? theirs.Then(own.Invert())
                : throw mask.Refusal($"the cloud mask is in another coordinate system than its scene, {scene.Path}");
        }
        catch (NotSupportedException error)
        {
            throw mask.Refusal(error.Message, error);
        }
    }

    private static bool IsCloudClass(long code) => code is CloudShadow or ProbableCloud or CertainCloud or ThinCirrus;

    private void Flag(ReadOnlySpan<double> values, ReadOnlySpan<float> coverage, Span<byte> flags)
    {
        bool isLandsat = method == CloudMethod.Landsat;
        for (int i = 0; i < flags.Length; i++)
        {
            long code = coverage.IsEmpty || coverage[i] > 0 ? (long)values[i] : 0;
            flags[i] = (isLandsat ? (code & LandsatBits) != 0 : IsCloudClass(code)) ? (byte)1 : (byte)0;
        }
    }
}
