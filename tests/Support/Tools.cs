using System.Diagnostics;
using Xunit;

namespace TileEngine.Support;

public sealed record ToolResult(int ExitCode, string Output, string Error)
{
    /// <summary>The standard output of a run that must have succeeded.</summary>
    public string Succeeded()
    {
        Assert.True(ExitCode == 0, $"exit status {ExitCode}\n{Error}\n{Output}");
        return Output;
    }
}

/// <summary>Runs other programs: the product itself, and the independent tools that it is checked against.</summary>
public static class Tools
{
    /// <summary>Debian's Python, which sees the python3-* packages.</summary>
    public const string Python = "/usr/bin/python3";

    private static readonly TimeSpan RunTimeMax = TimeSpan.FromMinutes(5);

    /// <summary>The built program, in a test project that refers to it.</summary>
    public static string TileEngine =>
        Path.Combine(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? "tileengine.exe" : "tileengine");

    public static string RepositoryRoot { get; } = FindRoot(AppContext.BaseDirectory);

    /// <summary>Skips the test when something is missing, or fails it where TILEENGINE_REQUIRE_TOOLS is set, as in CI.</summary>
    public static void Require(bool present, string what)
    {
        bool mayBeMissing = Environment.GetEnvironmentVariable("TILEENGINE_REQUIRE_TOOLS") is null;
        Assert.True(present || mayBeMissing, $"{what} is not installed");
        Assert.SkipUnless(present, $"{what} is not installed");
    }

    /// <summary>The path of a program on PATH; see <see cref="Require"/>.</summary>
    public static string RequireProgram(string name)
    {
        string? path = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, name)).FirstOrDefault(File.Exists);
        Require(path is not null, name);
        return path!;
    }

    public static void RequirePythonModules(params string[] modules)
    {
        string probe = "import importlib.util as u, sys; sys.exit(not all(map(u.find_spec, sys.argv[1:])))";
        bool present = File.Exists(Python) && Run(Python, ["-c", probe, .. modules]).ExitCode == 0;
        Require(present, $"Python with {string.Join(", ", modules)}");
    }

    public static ToolResult Run(string program, params string[] arguments) => Run(new ProcessStartInfo(program, arguments));

    public static ToolResult Run(ProcessStartInfo start)
    {
        start.RedirectStandardOutput = start.RedirectStandardError = true;
        using var process = Process.Start(start)!;
        var output = process.StandardOutput.ReadToEndAsync();
        var error = process.StandardError.ReadToEndAsync();
        if (!process.WaitForExit(RunTimeMax))
        {
            process.Kill(entireProcessTree: true);
            Assert.Fail($"{start.FileName} did not end within {RunTimeMax}");
        }

        return new ToolResult(process.ExitCode, output.Result, error.Result);
    }

    private static string FindRoot(string folder) =>
        File.Exists(Path.Combine(folder, "TileEngine.sln")) ? folder : FindRoot(Path.GetDirectoryName(folder)!);
}
