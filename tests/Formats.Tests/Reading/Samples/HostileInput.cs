using TileEngine.Formats.Reading;

namespace TileEngine.Formats.Tests.Reading.Samples;

internal static class HostileInput
{
    /// <summary>Far above what the largest block and metadata need, and far below what a wild size would claim.</summary>
    private const long AllocationMax = 400 << 20;

    /// <summary>Reads a file's first and last window as a server would. Anything but pixels or a refusal is thrown.</summary>
    /// <returns>Whether the file was read.</returns>
    public static bool Read(string path)
    {
        long before = GC.GetAllocatedBytesForCurrentThread();
        bool read = true;
        try
        {
            using var files = new RasterFiles(new JobContext { CheckInputPath = _ => { } });
            using var reader = files.Open(path, new ReadOptions());
            var (width, height) = (Math.Min(64, reader.Info.Width), Math.Min(64, reader.Info.Height));
            reader.Read(0, 0, width, height).Dispose();
            reader.Read(reader.Info.Width - width, reader.Info.Height - height, width, height).Dispose();
        }
        catch (TileEngineException error) when (error.Message.StartsWith(path, StringComparison.Ordinal) &&
            !error.Message.Contains('\n'))
        {
            read = false;
        }

        long allocated = GC.GetAllocatedBytesForCurrentThread() - before;
        return allocated <= AllocationMax ? read : throw new InvalidOperationException($"{allocated} bytes were allocated");
    }
}
