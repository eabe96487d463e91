using System.Diagnostics;

namespace TileEngine.Reliability.Tests.Processes;

/// <summary>A program that a test started, and may signal. It does not outlive the test.</summary>
internal sealed class RunningCommand : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);
    private readonly Process process;
    private readonly Task<string> error;

    public RunningCommand(string program, params string[] arguments)
    {
        process = Process.Start(new ProcessStartInfo(program, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        })!;
        error = process.StandardError.ReadToEndAsync();
    }

    public int Id => process.Id;

    public bool HasExited => process.HasExited;

    /// <summary>Sends a line, and returns the line that comes back.</summary>
    public string? Ask(string line)
    {
        process.StandardInput.WriteLine(line);
        return process.StandardOutput.ReadLineAsync().WaitAsync(Patience).GetAwaiter().GetResult();
    }

    /// <summary>Returns once the condition holds or the program has ended.</summary>
    public void RunUntil(Func<bool> condition)
    {
        for (var clock = Stopwatch.StartNew(); !process.HasExited && !condition(); Thread.Sleep(1))
        {
            Assert.True(clock.Elapsed < Patience, "the program made no progress");
        }
    }

    public void Kill() => process.Kill();

    public ToolResult Wait()
    {
        Assert.True(process.WaitForExit(Patience), "the program did not end");
        return new ToolResult(process.ExitCode, process.StandardOutput.ReadToEnd(), error.Result);
    }

    public void Dispose()
    {
        process.Kill();
        process.WaitForExit();
        process.Dispose();
    }
}
