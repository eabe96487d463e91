using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing.Pictures;

namespace TileEngine.Formats.Writing;

/// <summary>Writes NAME.dzi and the folder NAME_files of its tiles.</summary>
internal static class DeepZoomWriter
{
    /// <summary>Returns the number of tiles and their bytes.</summary>
    public static (long Tiles, long Bytes) Write(string path, PixelSource source, PictureOptions options, JobContext context)
    {
        SizeLimit.Check("Deep Zoom image", source.Area, int.MaxValue);
        string folder = Path.ChangeExtension(path, null) + "_files", extension = options.Format.Extension();
        PendingOutput.CheckReplaceable(folder, path);
        using var pending = new PendingOutput(folder);
        var pyramid = new TilePyramid(source, topSide: 1);
        string[] levels = [.. Enumerable.Range(0, pyramid.Levels).Reverse()
            .Select(number => Directory.CreateDirectory(Path.Combine(pending.Temporary, $"{number}")).FullName)];
        long tiles = 0, bytes = 0;
        pyramid.Build(context, (level, x, y, pixels) =>
        {
            byte[] file = ImageEncoder.Encode(pixels, options.Format, options.Quality, options.IccProfile);
            File.WriteAllBytes(Path.Combine(levels[level], $"{x}_{y}.{extension}"), file);
            Interlocked.Increment(ref tiles);
            Interlocked.Add(ref bytes, file.Length);
        });

        PendingOutput.WriteFile(path, stream =>
        {
            stream.Write(System.Text.Encoding.UTF8.GetBytes($"""
                <?xml version="1.0" encoding="UTF-8"?>
                <Image xmlns="http://schemas.microsoft.com/deepzoom/2008"
                       Format="{extension}" Overlap="0" TileSize="{PixelRect.TileSize}">
                  <Size Width="{source.Area.Width}" Height="{source.Area.Height}"/>
                </Image>

                """));
            stream.Flush();
            pending.CommitFolder();
        });
        return (tiles, bytes);
    }
}
