using TileEngine.Formats.Geo;

namespace TileEngine.Imaging.Scenes;

/// <summary>Arranges footprints in a system that repeats from west to east, so that no place is in an image twice.</summary>
/// <param name="crs">The system.</param>
/// <param name="world">The width after which it repeats.</param>
/// <param name="anchor">What must stay where it is: the image, or a new image's finest file.</param>
internal sealed class WorldWrapping(Crs crs, double world, Box anchor)
{
    /// <summary>A file that is cut in two takes a strip round the world: of so many pixels, or times its own.</summary>
    private const double StripPixelsMax = 1 << 28, StripGrowthMax = 8;

    private readonly double slack = world * 1e-6;

    public static List<Footprint> Arrange(List<Footprint> footprints, Box anchor, Crs? crs)
    {
        // Metres that are labelled as degrees must not be wrapped.
        if (crs?.Period is not { } world || footprints.Exists(footprint => Math.Abs(footprint.Extent.Centre.X) > 2 * world))
        {
            return footprints;
        }

        var wrapping = new WorldWrapping(crs, world, anchor);
        return wrapping.WithinOneWorld(wrapping.Gather(footprints));
    }

    /// <summary>Moves footprints round the world where that makes the whole narrower, as across the antimeridian.</summary>
    private List<Footprint> Gather(List<Footprint> footprints)
    {
        // The narrowest arrangement starts at the west edge that follows the widest stretch of longitude with nothing on it.
        var spans = footprints.Select(footprint => footprint.Extent).Append(anchor)
            .Select(box => (West: box.MinX + Turn(box.MinX, anchor.MinX), box.Width)).OrderBy(span => span.West).ToList();
        double reach = spans.Max(span => span.West + span.Width) - world, widestGap = double.MinValue, start = 0;
        foreach (var (west, width) in spans)
        {
            (widestGap, start) = west - reach > widestGap + slack ? (west - reach, west) : (widestGap, start);
            reach = Math.Max(reach, west + width);
        }

        start -= start > anchor.MinX + slack ? world : 0;
        var moved = footprints.ConvertAll(footprint => footprint.Through(Affine.Shift(Turn(footprint.Extent.MinX, start), 0)));
        return Width(moved) < Width(footprints) - slack ? moved : footprints;
    }

    /// <summary>Where the whole is wider than the world, what passes one edge comes in again at the other.</summary>
    private List<Footprint> WithinOneWorld(List<Footprint> footprints)
    {
        if (Width(footprints) <= world + slack)
        {
            return footprints;
        }

        var usual = anchor with { MinX = -world / 2, MaxX = world / 2 };
        var centred = anchor with { MinX = anchor.Centre.X - (world / 2), MaxX = anchor.Centre.X + (world / 2) };
        var window = footprints.Select(footprint => footprint.Extent).Prepend(anchor).Append(usual).Append(centred)
            .First(box => box.Width >= world - slack && (box == centred || Spans(box, anchor, slack)));
        return footprints.ConvertAll(footprint => Into(window, footprint));
    }

    private Footprint Into(Box window, Footprint footprint)
    {
        double margin = slack + (footprint.PixelSize / 32);
        var turned = footprint.Through(Affine.Shift(Turn(footprint.Extent.Centre.X, window.MinX), 0));
        if (Spans(window, footprint.Extent, margin) || Spans(window, turned.Extent, margin))
        {
            return Spans(window, footprint.Extent, margin) ? footprint : turned;
        }

        var strip = footprint.Extent with { MinX = window.MinX, MaxX = window.MaxX };
        double stripPixels = strip.Width * strip.Height / (footprint.PixelSize * footprint.PixelSize);
        if (stripPixels > Math.Max(StripPixelsMax, StripGrowthMax * footprint.File.Pixels.Area))
        {
            return turned;
        }

        // A mapping looks for a place in whichever turn of the world its file is.
        var map = footprint.Linear is { } linear
            ? new FileMap(Affine.Identity, new GeoMapping(Box.Of(footprint.File.Pixels), linear, crs, crs))
            : footprint.Map;
        return footprint with { Linear = null, Map = map, Extent = strip };
    }

    private static bool Spans(Box outer, Box inner, double margin) =>
        inner.MinX >= outer.MinX - margin && inner.MaxX <= outer.MaxX + margin;

    /// <summary>The whole turns that bring a coordinate into the world that starts at another.</summary>
    private double Turn(double x, double from) => Math.Ceiling((from - slack - x) / world) * world;

    private double Width(List<Footprint> all) => all.Aggregate(anchor, (box, footprint) => box.Union(footprint.Extent)).Width;
}
