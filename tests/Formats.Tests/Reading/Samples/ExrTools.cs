using System.Diagnostics;

namespace TileEngine.Formats.Tests.Reading.Samples;

/// <summary>Rewrites files with OpenEXR's own programs.</summary>
internal static class ExrTools
{
    public static bool ArePresent { get; } = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
        .Any(folder => File.Exists(Path.Combine(folder, "exrmaketiled")));

    public static byte[] Tiled(byte[] file, params string[] flags) => Run("exrmaketiled", [.. flags, "0.exr", "out.exr"], file);

    /// <summary>Scan lines with each channel twice: as it is, and in the layer "other".</summary>
    public static byte[] Stereo(byte[] file, string compression) =>
        Run("exrmultiview", ["-z", compression, "own", "0.exr", "other", "0.exr", "out.exr"], file);

    public static byte[] Combined(byte[] first, byte[] second) =>
        Run("exrmultipart", ["-combine", "-i", "0.exr::a", "1.exr::b", "-o", "out.exr"], first, second);

    private static byte[] Run(string program, string[] arguments, params byte[][] files)
    {
        string folder = Directory.CreateTempSubdirectory().FullName;
        try
        {
            foreach (var (index, file) in files.Index())
            {
                File.WriteAllBytes(Path.Combine(folder, $"{index}.exr"), file);
            }

            using var process = Process.Start(
                new ProcessStartInfo(program, arguments) { WorkingDirectory = folder, RedirectStandardOutput = true })!;
            string printed = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return process.ExitCode == 0
                ? File.ReadAllBytes(Path.Combine(folder, "out.exr"))
                : throw new InvalidOperationException($"{program} failed: {printed}");
        }
        finally
        {
            Directory.Delete(folder, recursive: true);
        }
    }
}
