namespace TileEngine.Reliability.Tests.Processes;

/// <summary>A real file system of a few megabytes: a tmpfs in a private mount namespace, which ends with the test.</summary>
internal sealed class SmallDisk : IDisposable
{
    private readonly TempFolder mountPoint = new();
    private readonly RunningCommand shell;

    public SmallDisk(int kilobytes)
    {
        Assert.SkipUnless(
            File.Exists("/usr/bin/unshare")
            && Tools.Run("unshare", "-Urm", "mount", "-t", "tmpfs", "tmpfs", mountPoint.Path).ExitCode == 0,
            "this system does not let a user mount a tmpfs");
        shell = new RunningCommand("unshare", "-Urm", "sh", "-s", mountPoint.Path);
        Mount($"-t tmpfs -o size={kilobytes}k tmpfs");
    }

    public string Path => $"/proc/{shell.Id}/root{mountPoint.Path}";

    public void MakeReadOnly() => Mount("-o remount,bind,ro");

    /// <summary>Takes every free block.</summary>
    public void Fill() => Assert.Equal("1", shell.Ask("cat /dev/zero >>\"$1/filler\" 2>/dev/null; echo $?"));

    public void Dispose()
    {
        shell.Dispose();
        mountPoint.Dispose();
    }

    private void Mount(string options) => Assert.Equal("0", shell.Ask($"mount {options} \"$1\"; echo $?"));
}
