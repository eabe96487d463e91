using TileEngine.Canvas;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing;
using TileEngine.Formats.Writing.Tiff;
using TileEngine.Imaging.Expressions;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Export;

/// <summary>The part of an image that a virtual GeoTIFF holds.</summary>
/// <param name="Level">The level that is its full size.</param>
/// <param name="Region">In pixels of that level; all of it if null.</param>
/// <param name="Expression">Band arithmetic whose results it holds in place of the samples.</param>
internal sealed record TiffPart(int Level = 0, PixelRect? Region = null, string? Expression = null);

/// <summary>One version of an image as a <see cref="VirtualTiff"/>, whose overviews come from the image's own levels.</summary>
internal sealed class ImageTiff
{
    /// <summary>Up to this many samples are looked through first, so that empty pixels are marked as in an export.</summary>
    private const double SurveyedSamplesMax = 1 << 25;

    /// <summary>A larger image is judged by an overview of at most this many.</summary>
    private const double OverviewSamplesMax = 1 << 20;

    /// <summary>An overview is shrunk in pieces that each read about a tile.</summary>
    private const int PieceLog2 = 7;

    private readonly ImageValues values;
    private readonly int level;
    private readonly PixelRect area;

    public ImageTiff(ImageSnapshot image, TiffPart part)
    {
        (values, level) = (new ImageValues(image, part.Expression), part.Level);
        var all = image.BoundsAt(level);
        ExportGrid.RequireTouching(part.Region ?? all, all, level);
        area = (part.Region ?? all).Intersect(all);
        if (!VirtualTiff.Fits(area) || level + Math.Log2(Math.Max(area.Width, area.Height)) > Limits.LevelMax)
        {
            int fitting = Enumerable.Range(0, Limits.LevelMax).First(coarser => VirtualTiff.Fits(all.Coarser(coarser)));
            throw TileEngineException.Limit($"no reader takes a TIFF of {area.Width} x {area.Height} pixels; "
                + $"ask for a region, or for level={level + fitting}");
        }
    }

    /// <summary>About the most memory that opening the file, or making its bytes, takes besides the bytes themselves.</summary>
    public long ReadBytes => values.EstimateBytes(level, PixelRect.OfTile(0, 0))
        + ((long)PixelRect.TileSize * PixelRect.TileSize * (values.Bands + 1) * values.Type.Size());

    public VirtualTiff Open(CancellationToken cancellation)
    {
        var (image, properties) = (values.Image, ImageProperties.Read(values.Image.Properties));
        var tags = values.Expression is null ? ExportJob.OwnTags(properties) : new GeoTiffOptions { NoData = double.NaN };
        var options = tags with
        {
            Transform = ImageGeoreference.Of(image)?.TransformOf(area, level),
            Crs = properties.Crs,

            // EXIF may say where the photographer lives, so a server keeps it to itself.
            Tags = ExportTags.Of(properties with { Exif = null }, image.Bounds, area, level),
        };
        var source = values.Source(level, area, settings: null);
        var marks = MarkingNeededException.Retry(Marking.None, marking => Survey(source, options, marking, cancellation));

        // Without a nodata value to put into it, a gap must not pass for a zero.
        return new VirtualTiff(source, options, marks, (overview, part, stop) => marks.NoData is null
            ? Read(overview, part, stop).WithGapsEmptied()
            : Read(overview, part, stop));
    }

    private EmptyMarks Survey(PixelSource source, GeoTiffOptions options, Marking marking, CancellationToken cancellation)
    {
        int bands = Math.Max(values.Bands, values.Expression?.UsedBands.Count ?? 0);
        int coarser = area.Area * bands <= SurveyedSamplesMax
            ? 0
            : Enumerable.Range(1, Limits.LevelMax).First(levels => area.Coarser(levels).Area * bands <= OverviewSamplesMax);
        var (marks, seen) = (new EmptyMarks(source, options, marking) { IsGuessing = coarser > 0 }, area.Coarser(coarser));
        foreach (var (x, y) in TilePyramid.ZOrder(seen.Tiles()))
        {
            cancellation.ThrowIfCancellationRequested();
            using var pixels = values.Read(level + coarser, PixelRect.OfTile(x, y).Intersect(seen));
            marks.Note(pixels);
        }

        return marks;
    }

    private Raster Read(int overview, PixelRect part, CancellationToken cancellation)
    {
        var settings = new ReadSettings { Cancellation = cancellation };
        var own = area.Coarser(overview);
        if (own.Coarser(-overview) == area)
        {
            return values.Read(level + overview, part.Offset(own.X, own.Y), settings);
        }

        // Readers stretch the overview over the image, so its pixels are not the level's own. They come from the next finer.
        var size = (area with { X = 0, Y = 0 }).Coarser(overview);
        var toFiner = new Affine(area.X, (double)area.Width / size.Width, 0, area.Y, 0, (double)area.Height / size.Height)
            .Then(Affine.Scale(Math.ScaleB(1, 1 - overview)));
        var result = new Raster((int)part.Width, (int)part.Height, values.Bands, values.Type);
        foreach (var (x, y) in part.Coarser(PieceLog2).Cells())
        {
            // Always a whole piece, so that no rounding depends on what was asked for.
            var piece = new PixelRect(x, y, 1, 1).Coarser(-PieceLog2).Intersect(size);
            var window = ExportGrid.Touching(Box.Of(piece).Through(toFiner)).Intersect(area.Coarser(overview - 1));
            using var finer = values.Read(level + overview - 1, window, settings);
            var toWindow = toFiner.Then(Affine.Shift(-window.X, -window.Y));
            using var shrunk = Shrinking.Shrink(finer, piece, toWindow, values.Image.Format.IsCategorical);
            result.Paste(shrunk, piece.X - part.X, piece.Y - part.Y);
        }

        return result;
    }
}
