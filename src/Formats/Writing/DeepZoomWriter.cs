using TileEngine.Formats.Geo.Warping;
using TileEngine.Formats.Writing.Pictures;

namespace TileEngine.Formats.Writing;

/// <summary>Writes NAME.dzi and the folder NAME_files of its tiles.</summary>
internal static class DeepZoomWriter
{
    /// <summary>Gives a round's tasks what they need to run elsewhere. They write into the folder.</summary>
    public delegate TaskSet Sharing(TaskSet tasks, string folder, int round);

    /// <summary>Returns the number of tiles and their bytes.</summary>
    public static (long Tiles, long Bytes) Write(
        string path, PixelSource source, PictureOptions options, JobContext context, Sharing? share = null)
    {
        SizeLimit.Check("Deep Zoom image", source.Area, int.MaxValue);
        string folder = Path.ChangeExtension(path, null) + "_files", extension = options.Format.Extension();
        PendingOutput.CheckReplaceable(folder, path);
        using var pending = new PendingOutput(folder);
        string passedOn = Directory.CreateDirectory(DeepZoomRound.PassedOnFolder(pending.Temporary)).FullName;
        for (int level = DeepZoomRound.LevelsOf(source) - 1; level >= 0; level--)
        {
            Directory.CreateDirectory(Path.Combine(pending.Temporary, $"{level}"));
        }

        var (files, isDone) = (new TileFiles(), false);
        for (int number = 0; !isDone; number++)
        {
            var round = new DeepZoomRound(source, options, pending.Temporary, number);
            files.AddAll(share?.Invoke(round.Tasks, pending.Temporary, number) ?? round.Tasks, context);
            isDone = round.IsLast;
        }

        Directory.Delete(passedOn, recursive: true);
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
        return (files.Tiles, files.Bytes);
    }
}
