using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace TileEngine.Cluster.Tests.Support;

/// <summary>A server process that a test started, with all that it has printed.</summary>
internal class Child : IDisposable
{
    private readonly Process process;
    private readonly ConcurrentQueue<string> lines = new();

    public Child(ProcessStartInfo start)
    {
        start.RedirectStandardOutput = start.RedirectStandardError = true;
        process = Process.Start(start)!;
        foreach (var stream in (StreamReader[])[process.StandardOutput, process.StandardError])
        {
            new Thread(() => Collect(stream)) { IsBackground = true }.Start();
        }

        void Collect(StreamReader stream)
        {
            while (stream.ReadLine() is { } line)
            {
                lines.Enqueue(line);
            }
        }
    }

    public int Id => process.Id;

    public string Log => string.Join('\n', lines);

    public int? ExitCode => process.HasExited ? process.ExitCode : null;

    /// <summary>
    /// A second fence: no S3 client of this process or its children asks a metadata service, whatever it is told.
    /// </summary>
    [ModuleInitializer]
    public static void ForbidMetadata() => Environment.SetEnvironmentVariable("AWS_EC2_METADATA_DISABLED", "true");

    public static int FreePort()
    {
        using var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        return ((IPEndPoint)socket.LocalEndPoint!).Port;
    }

    /// <summary>The rest of the first line that holds the text, once there is one.</summary>
    public string Await(string text)
    {
        string? line = null;
        Wait.Until(() => (line = lines.FirstOrDefault(line => line.Contains(text))) is not null || process.HasExited, () =>
            $"'{text}' in\n{Log}");
        if (line is null)
        {
            Wait.Until(() => Log.Contains(text), () => $"'{text}' from a process that has ended:\n{Log}", seconds: 2);
            return Await(text);
        }

        return line[(line.IndexOf(text, StringComparison.Ordinal) + text.Length)..];
    }

    /// <summary>By a direct call, since a job may be over by the time that a shell has started.</summary>
    public void Signal(string name) => Assert.Equal(0, Kill(Id, name switch
    {
        "KILL" => 9,
        "TERM" => 15,
        "STOP" => OperatingSystem.IsLinux() ? 19 : 17,
        "CONT" => OperatingSystem.IsLinux() ? 18 : 19,
        _ => throw new ArgumentOutOfRangeException(nameof(name)),
    }));

    public virtual void Dispose()
    {
        process.Kill(entireProcessTree: true);
        process.WaitForExit();
    }

    [DllImport("libc", EntryPoint = "kill")]
    private static extern int Kill(int process, int signal);
}

internal static class Wait
{
    /// <summary>The limit is for a hang, and leaves room for a machine that is very busy.</summary>
    public static void Until(Func<bool> holds, Func<string> what, int seconds = 240, int pollMilliseconds = 100)
    {
        for (var clock = Stopwatch.StartNew(); !holds(); Thread.Sleep(pollMilliseconds))
        {
            Assert.True(clock.Elapsed.TotalSeconds < seconds,
                clock.Elapsed.TotalSeconds < seconds ? "" : $"waited {seconds} s for {what()}");
        }
    }
}
