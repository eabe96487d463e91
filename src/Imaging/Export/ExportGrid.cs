using TileEngine.Canvas;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Geo.Warping;
using TileEngine.Imaging.Polygons;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Export;

/// <summary>The pixels that an export writes: a rectangle of a level, or a grid that the image is warped onto.</summary>
internal sealed class ExportGrid
{
    /// <summary>An edge that misses a pixel's by a rounding error adds no row.</summary>
    private const double Slack = 1e-4;

    private readonly ImageSnapshot image;
    private readonly ExportRequest request;
    private readonly CancellationToken cancellation;
    private readonly MemoryBudget memory;
    private readonly GeoJson? outline;
    private readonly Cutline? cutline;

    /// <summary>Where the pixels that <see cref="Area"/> counts lie.</summary>
    private readonly ImageGeoreference grid;

    /// <summary>Null if the pixels are the image's own.</summary>
    private readonly GeoMapping? mapping;

    public ExportGrid(ImageSnapshot image, ExportRequest request, JobContext context)
    {
        (this.image, this.request, cancellation, memory) = (image, request, context.Cancellation, context.Memory);
        var place = ImageGeoreference.Of(image);
        var crs = TargetOf(image, request, context);
        outline = request.Cutline is null ? null : GeoJson.Parse(request.Cutline);
        Level = request.Level ?? 0;
        mapping = place is null || request is { Crs: null, Resolution: null } ? null : MapSystems.Mapping(place, Part, crs);
        mapping = mapping?.Linear is not null && request.Resolution is null ? null : mapping;
        if (mapping is null)
        {
            var scale = Affine.Scale(double.Exp2(Level));
            grid = new ImageGeoreference(crs, place is null ? scale : scale.Then(place.Transform));
            Area = request.Canvas ? WholeCanvas(context) : OwnArea(grid);
        }
        else
        {
            (grid, Area) = WarpedGrid(mapping, crs);
            Level = LevelFor(mapping, grid.Transform);
        }

        cutline = outline is null ? null : new Cutline(OutlinePlacer.Place(outline, grid, Area, cancellation));
        Transform = place is null ? null : Affine.Shift(Area.X, Area.Y).Then(grid.Transform);
    }

    public PixelRect Area { get; }

    /// <summary>The level that is read.</summary>
    public double Level { get; }

    /// <summary>From the written file's pixels to coordinates; null if the image is not georeferenced.</summary>
    public Affine? Transform { get; }

    public Crs? Crs => grid.Crs;

    /// <summary>True for a plain rectangle of the image.</summary>
    public bool IsPlain => mapping is null && cutline is null;

    /// <summary>What may be shown, in pixels of level 0.</summary>
    private Box Part => request.Region is { } region ? PartOf(image, region, request.Level ?? 0) : Box.Of(image.Bounds);

    public static Box PartOf(ImageSnapshot image, PixelRect region, double level)
    {
        RequireTouching(region, image.BoundsAt(level), level);
        return Box.Of(region).Through(Affine.Scale(double.Exp2(level))).Intersect(Box.Of(image.Bounds));
    }

    /// <summary>The box around the image's level-0 pixels that the grid covers.</summary>
    public Box Footprint()
    {
        const int Steps = 32;
        var cells = new PixelRect(0, 0, Steps + 1, Steps + 1).Cells().ToList();
        double[] x = [.. cells.Select(cell => Area.X + ((double)Area.Width * cell.X / Steps))];
        double[] y = [.. cells.Select(cell => Area.Y + ((double)Area.Height * cell.Y / Steps))];
        (mapping is null ? Affine.Scale(double.Exp2(Level)) : grid.Transform).Map(x, y);
        mapping?.ToPixels(x, y);
        return x.Zip(y).Aggregate(Box.Empty, (box, point) => box.With(point.First, point.Second)).Intersect(Part);
    }

    /// <summary>Puts on this grid what a function gives for a rectangle of a level.</summary>
    public PixelSource Lay(Func<double, PixelRect, PixelSource> read)
    {
        var source = mapping is not null ? Warped(mapping, read(Level, image.BoundsAt(Level)))
            : double.IsInteger(Level) ? WholeTiles.Of(read(Level, Area), memory)
            : read(Level, Area);
        source = request.Canvas && Panorama.Of(image) is { IsFullTurn: true } ? BroughtRound(source, read) : source;
        return cutline?.Cut(source) ?? source;
    }

    public static void RequireTouching(PixelRect region, PixelRect all, double level)
    {
        if (!region.IsAddressable || !region.Intersects(all))
        {
            throw TileEngineException.Invalid($"the region {region} is outside the image, which covers {all} at level {level}");
        }
    }

    private static Crs? TargetOf(ImageSnapshot image, ExportRequest request, JobContext context)
    {
        var place = ImageGeoreference.Of(image);
        if (place is null && request is not { Bbox: null, Resolution: null })
        {
            throw new TileEngineException(
                FailureKind.BadInput, $"the image '{image.Name}' is not georeferenced; use --region and --level");
        }

        if (request.Crs is not null && place?.Crs is not { IsOnEarth: true })
        {
            throw new TileEngineException(
                FailureKind.BadInput, $"the image '{image.Name}' has no coordinate system, so it cannot be put into another");
        }

        var target = request.Crs is null ? place?.Crs : MapSystems.Parse(request.Crs, context);
        if (request.Crs is not null && !target!.IsOnEarth)
        {
            throw TileEngineException.Invalid("--crs names no place on earth");
        }

        return target;
    }

    public static PixelRect Touching(Box box) => PixelRect.FromEdges(
        Edge(Math.Floor(box.MinX + Slack)), Edge(Math.Floor(box.MinY + Slack)),
        Edge(Math.Max(Math.Ceiling(box.MaxX - Slack), Math.Floor(box.MinX + Slack) + 1)),
        Edge(Math.Max(Math.Ceiling(box.MaxY - Slack), Math.Floor(box.MinY + Slack) + 1)));

    private static long Edge(double place) => (long)Math.Clamp(place, -PixelRect.CoordinateMax, PixelRect.CoordinateMax);

    private static Box Moved(Box box, double east) => box with { MinX = box.MinX + east, MaxX = box.MaxX + east };

    /// <summary>By how many turns of the world an extent must move to lie nearest to a box.</summary>
    private static double TurnTowards(Box box, Box extent, Crs? crs) =>
        crs?.Period is { } period ? period * Math.Round((box.Centre.X - extent.Centre.X) / period) : 0;

    /// <summary>The box that was asked for. One whose west is past its east crosses the antimeridian.</summary>
    private Box? AskedBox(Box extent, Crs? crs)
    {
        if (request.Bbox is not [var west, var south, var east, var north])
        {
            return null;
        }

        var box = new Box(west, south, east < west ? east + (crs?.Period ?? 0) : east, north);
        if (box is not { Width: > 0, Height: > 0 })
        {
            throw TileEngineException.Invalid("--bbox is west, south, east and north, and needs a width and a height");
        }

        if (box.Intersect(Moved(extent, TurnTowards(box, extent, crs))) is not { Width: > 0, Height: > 0 })
        {
            string covered = $"{extent.MinX:G9},{extent.MinY:G9},{extent.MaxX:G9},{extent.MaxY:G9}";
            throw TileEngineException.Invalid(
                $"--bbox is outside the image, which covers {covered} in {crs?.Name ?? "its coordinates"}; --crs sets its units");
        }

        return box;
    }

    private PixelRect WholeCanvas(JobContext context)
    {
        var all = OwnArea(grid);
        var canvas = ExportTags.CanvasOf(ImageProperties.Read(image.Properties), image.Bounds, Level);
        if (canvas is null)
        {
            context.Warn($"the files of '{image.Name}' name no canvas, so the image itself is written");
        }

        return canvas ?? all;
    }

    /// <summary>The part of a full turn that runs on past one edge of its canvas comes in at the other.</summary>
    private PixelSource BroughtRound(PixelSource canvas, Func<double, PixelRect, PixelSource> read)
    {
        var all = image.BoundsAt(Level);
        long turn = all.X < Area.X ? -Area.Width : Area.Width;
        var beyond = all.Intersect(Area.Offset(turn, 0));
        var rest = beyond.IsEmpty || all.Width > Area.Width ? null : read(Level, beyond);
        return rest is null ? canvas : canvas with
        {
            Read = part =>
            {
                var pixels = canvas.Read(part);
                if (part.Offset(turn, 0).Intersect(beyond) is { IsEmpty: false } other)
                {
                    using var brought = rest.Read(other);
                    pixels.Paste(brought, other.X - turn - part.X, other.Y - part.Y);
                }

                return pixels;
            },
        };
    }

    private PixelRect OwnArea(ImageGeoreference own)
    {
        if (request.Resampling is not null)
        {
            throw TileEngineException.Invalid("--resampling goes with another --crs, a --resolution or XYZ tiles");
        }

        var all = image.BoundsAt(Level);
        var extent = Box.Of(all).Through(own.Transform);
        if (AskedBox(extent, own.Crs) is { } box)
        {
            return Touching(Moved(box, -TurnTowards(box, extent, own.Crs)).Through(own.Transform.Invert()));
        }

        RequireTouching(request.Region ?? all, all, Level);
        return request.Region ?? AroundOutline(own, all);
    }

    /// <summary>The part of an area that the cutline, if there is one, may leave.</summary>
    private PixelRect AroundOutline(ImageGeoreference on, PixelRect all)
    {
        if (outline is null)
        {
            return all;
        }

        var part = Touching(OutlinePlacer.Around(OutlinePlacer.Place(outline, on, all, cancellation))).Intersect(all);
        return part.IsEmpty ? throw TileEngineException.Invalid("the cutline is outside the image") : part;
    }

    /// <summary>As gdalwarp lays it: from the top left, with the nearest whole number of pixels.</summary>
    private (ImageGeoreference, PixelRect) WarpedGrid(GeoMapping map, Crs? crs)
    {
        if (map.Extent.IsEmpty || !double.IsNormal(map.PixelSize))
        {
            throw new TileEngineException(FailureKind.BadInput, $"the image '{image.Name}' has no place in {crs?.Name}");
        }

        var asked = AskedBox(map.Extent, crs);
        var box = asked ?? map.Extent;
        double usual = UsualPixelSize(map) * double.Exp2(Level);
        var (width, height) = request.Resolution is { } given ? (given[0], given[^1]) : (usual, usual);
        var all = new PixelRect(0, 0, Count(box.Width / width), Count(box.Height / height));
        if (asked is not null && request.Resolution is null)
        {
            (width, height) = (box.Width / all.Width, box.Height / all.Height);
        }

        var laid = new ImageGeoreference(crs, new Affine(box.MinX, width, 0, box.MaxY, 0, -height));
        return (laid, asked is null ? AroundOutline(laid, all) : all);

        static long Count(double pixels) => Math.Max(1, Edge(pixels + 0.5));
    }

    /// <summary>gdalwarp keeps the number of pixels along the diagonal. Near a pole the median serves instead.</summary>
    private double UsualPixelSize(GeoMapping map)
    {
        var part = Part;
        double[] x = [part.MinX, part.MaxX], y = [part.MinY, part.MaxY];
        map.FromPixels(x, y);
        double size = double.Hypot(x[1] - x[0], y[1] - y[0]) / double.Hypot(part.Width, part.Height);
        return size / map.PixelSize is > 0.5 and < 2 ? size : map.PixelSize;
    }

    /// <summary>The level whose pixels are about as large as the grid's are, at the median of some places in the image.</summary>
    private int LevelFor(GeoMapping map, Affine toMap)
    {
        const int Side = 5;
        var sizes = new List<double>();
        foreach (var (i, j) in new PixelRect(0, 0, Side, Side).Cells())
        {
            var (column, row) = (Area.X + (Area.Width * (i + 0.5) / Side), Area.Y + (Area.Height * (j + 0.5) / Side));
            double[] x = [column, column + 0.1, column], y = [row, row, row + 0.1];
            toMap.Map(x, y);
            map.ToPixels(x, y);
            double shorter = Math.Min(double.Hypot(x[1] - x[0], y[1] - y[0]), double.Hypot(x[2] - x[0], y[2] - y[0]));
            sizes.AddRange(Part.Contains(x[0], y[0]) && double.IsNormal(shorter) ? [10 * shorter] : []);
        }

        double size = sizes.Count > 0 ? sizes.Order().ElementAt(sizes.Count / 2) : toMap.Xx / map.PixelSize;
        return Math.Clamp(SceneLayout.LevelFor(size), image.FinestLevel, Limits.LevelMax);
    }

    private PixelSource Warped(GeoMapping map, PixelSource source)
    {
        var toLevel = Affine.Scale(double.Exp2(-Level));
        var warper = new Warper(source, ToSource, request.Resampling ?? Resampling.Bilinear) { Limits = Part.Through(toLevel) };
        return source with
        {
            Area = Area,
            Read = part => warper.Render(part) ?? source.Empty(part),
        };

        void ToSource(Span<double> x, Span<double> y)
        {
            grid.Transform.Map(x, y);
            map.ToPixels(x, y);
            toLevel.Map(x, y);
        }
    }
}
