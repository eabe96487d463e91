using TileEngine.Formats.Geo;

namespace TileEngine.Imaging.Scenes;

/// <summary>Takes an image's canvas, print resolution and EXIF fields from the first of its photographs that has each.</summary>
internal static class PhotoProperties
{
    /// <param name="known">What the image has so far.</param>
    /// <param name="files">On its level 0.</param>
    /// <param name="isNew">True if it has no pixels. A picture that is pasted into another says nothing of the whole.</param>
    /// <param name="warn">Hears of layers that disagree.</param>
    public static ImageProperties Of(ImageProperties known, IReadOnlyList<Footprint> files, bool isNew, Action<string> warn)
    {
        if (known.Transform is not null)
        {
            return known;
        }

        var layers = files.Where(file => file.File.Info.Canvas is not null && file.Linear is not null).ToList();
        if (isNew && layers is [{ File.Info.Canvas: { } own } first, ..])
        {
            known = known with { Canvas = CanvasOf(first), Turn = own.IsSphere ? Turn.Sphere : known.Turn, Pose = own.Pose };
        }

        if (known.Canvas is { } canvas
            && layers.Find(layer => layer.File.Info.Position is not null && !HasSizeOf(CanvasOf(layer), canvas)) is { } odd)
        {
            warn($"{odd.File.Path} was cropped from another canvas than the image's, which is {canvas.Width} x {canvas.Height}");
        }

        return !isNew ? known : known with
        {
            Dpi = files.Select(file => file.File.Info.Dpi?.Times(file.PixelSize)).FirstOrDefault(dpi => dpi is not null),
            Exif = files.Select(file => file.File.Info.Exif).FirstOrDefault(exif => exif is not null),
        };
    }

    private static bool HasSizeOf(PixelRect one, PixelRect other) => (one.Width, one.Height) == (other.Width, other.Height);

    private static PixelRect CanvasOf(Footprint file)
    {
        var box = Box.Of(file.File.Info.Canvas!.Area).Through(file.Linear!.Value);
        return PixelRect.FromEdges(Edge(box.MinX), Edge(box.MinY), Edge(box.MaxX), Edge(box.MaxY));

        static long Edge(double place) => (long)Math.Clamp(Math.Round(place), -Limits.ExtentMax, Limits.ExtentMax);
    }
}
