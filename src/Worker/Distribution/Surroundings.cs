using System.IO.Hashing;
using TileEngine.Canvas;
using TileEngine.Canvas.Attached;
using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic;
using TileEngine.Storage;

namespace TileEngine.Worker.Distribution;

/// <summary>What a mosaic's stages can see of the image: its record of scenes, and its pixels near the mosaic's own.</summary>
internal static class Surroundings
{
    /// <summary>A digest that stays the same through edits out of the mosaic's reach.</summary>
    /// <param name="inputs">The mosaic's.</param>
    /// <param name="store">Holds the image.</param>
    /// <param name="image">The version that the mosaic starts from; null for a new image.</param>
    /// <param name="firstVersion">Changes up to this one need no look.</param>
    public static string Of(MosaicInputs inputs, ImageStore store, ImageSnapshot? image, long firstVersion)
    {
        if (image is null)
        {
            return "";
        }

        using var seen = new ByteWriter();
        seen.Rect(image.Bounds);
        seen.Fixed(image.Manifest.Properties.Checksum);
        foreach (var table in image.Manifest.Arrays.Where(array => Attachments.IsTable(array.Key)).OrderBy(array => array.Key))
        {
            table.Value.Write(seen);
        }

        if (inputs.Existing is { } existing)
        {
            var near = inputs.Scenes.Select(scene => scene.Area.Inflate(inputs.Margin + 1).Coarser(-scene.Level));
            var frames = existing.Frames.SelectMany(frame => frame.Areas);
            var reach = new RectIndex(inputs.Wraps ? [image.Bounds] : near.Concat(frames));
            existing.Datum.Areas.Where(reach.Touches).ToList().ForEach(seen.Rect);
            seen.Raw(LastToChange(reach, store, image, firstVersion).Id.ToByteArray());
        }

        return Convert.ToHexString(XxHash128.Hash(seen.Written));
    }

    /// <summary>The oldest version that is known to have the same pixels within reach.</summary>
    private static ImageSnapshot LastToChange(RectIndex reach, ImageStore store, ImageSnapshot image, long firstVersion)
    {
        while (image.Version > Math.Max(firstVersion, image.Head.OldestVersion) && !reach.Touches(image.ChangedArea))
        {
            var before = store.Get(image.Name, image.Version - 1);
            if ((before.Head.ImageId, before.Head.CopyMark) != (image.Head.ImageId, image.Head.CopyMark))
            {
                break;
            }

            image = before;
        }

        return image;
    }
}
