using TileEngine.Canvas;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Imaging.Rendering;
using TileEngine.Serving;
using TileEngine.Serving.Drawing;

namespace TileEngine.Server.Http.Iiif;

/// <summary>A region scaled, mirrored and turned, from the level nearest its scale.</summary>
internal sealed record IiifPicture(ServedImage Image, DrawOptions DrawOptions, IiifRequest Request)
    : Picture(Image, Request.Format, DrawOptions)
{
    /// <summary>A picture squeezed along one side is read at most this many levels finer than that side needs.</summary>
    private const int SqueezeLevelsMax = 2;

    public override double Pixels => (double)Request.Width * Request.Height;

    public override UInt128 Key => KeyOf('I', Request.Region.X, Request.Region.Y, Request.Region.Width, Request.Region.Height,
        Request.Width, Request.Height, Request.Mirror ? 1 : 0, Request.QuarterTurns, (long)Request.Quality);

    private PixelRect Region => Request.Region.Offset(Image.Snapshot.Bounds.X, Image.Snapshot.Bounds.Y);

    protected override PixelSource Draw(DisplayStyle style, ReadSettings settings)
    {
        var colour = DrawColour(style, settings);
        return Request.Quality == IiifQuality.Default ? colour : SourceOf(colour.Area, bands: 1, part =>
        {
            using var picture = colour.Read(part);
            return Grey(picture, Request.Quality == IiifQuality.Bitonal);
        });
    }

    private static Raster Grey(Raster picture, bool isBitonal)
    {
        var grey = new Raster(picture.Width, picture.Height, 1, SampleType.UInt8);
        Span<byte> from = picture.Bytes, to = grey.Bytes;
        for (int i = 0; i < to.Length; i++)
        {
            int luma = picture.Bands == 1
                ? from[i]
                : ((77 * from[3 * i]) + (150 * from[(3 * i) + 1]) + (29 * from[(3 * i) + 2]) + 128) >> 8;
            to[i] = (byte)(!isBitonal ? luma : luma < 128 ? 0 : 255);
        }

        if (!picture.IsOpaque)
        {
            picture.Coverage.CopyTo(grey.EnsureCoverage());
        }

        return grey;
    }

    private PixelSource DrawColour(DisplayStyle style, ReadSettings settings)
    {
        var (region, width, height) = (Region, Request.Width, Request.Height);
        if (Request is { Mirror: false, QuarterTurns: 0 } && WholeLevel() is { } exact)
        {
            return SourceOf(region.Coarser(exact), style.Bands, part => style.Render(exact, part, settings));
        }

        double across = Math.Log2((double)region.Width / width), down = Math.Log2((double)region.Height / height);
        int level = (int)Math.Floor(Math.Max(Math.Min(across, down), Math.Max(across, down) - SqueezeLevelsMax) + 0.2);
        level = Math.Clamp(level, Limits.LevelMin, Limits.LevelMax);

        // From the picture's pixels back to the unit square of the region, and on to that level.
        var size = Request.QuarterTurns % 2 == 0 ? new PixelRect(0, 0, width, height) : new PixelRect(0, 0, height, width);
        var map = new Affine(0, 1.0 / size.Width, 0, 0, 0, 1.0 / size.Height);
        for (int turn = 0; turn < Request.QuarterTurns; turn++)
        {
            map = map.Then(new Affine(0, 0, 1, 1, -1, 0));
        }

        map = map.Then(Request.Mirror ? new Affine(1, -1, 0, 0, 0, 1) : Affine.Identity)
            .Then(new Affine(region.X, region.Width, 0, region.Y, 0, region.Height)).Then(Affine.Scale(Math.ScaleB(1, -level)));
        var source = style.Source(level, Image.Snapshot.Bounds.Coarser(level), settings);
        return SourceOf(size, style.Bands, new Warper(source, map.Map, DrawOptions.Resampling ?? Resampling.Bilinear).Render);
    }

    /// <summary>The level whose own pixels are this picture, as they are for the tiles that viewers ask for.</summary>
    private int? WholeLevel()
    {
        var (region, bounds) = (Region, Image.Snapshot.Bounds);
        for (int level = 0; level < Limits.LevelMax && region.Coarser(level) is var area && area.Width >= Request.Width
            && area.Height >= Request.Height; level++)
        {
            if ((area.Width, area.Height) == (Request.Width, Request.Height) && area.Coarser(-level).Intersect(bounds) == region)
            {
                return level;
            }
        }

        return null;
    }
}
