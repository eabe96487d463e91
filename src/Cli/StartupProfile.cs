using System.Globalization;
using System.Runtime;

namespace TileEngine.Cli;

/// <summary>
/// Has the runtime note which methods a command needs, and prepare them on another core the next time that it is given the same
/// flags. A program that cannot write its notes does without.
/// </summary>
internal sealed class StartupProfile : IDisposable
{
    /// <summary>Commands whose flags have the same hash share a profile, which bounds the folder.</summary>
    private const uint ProfilesMax = 251;

    private readonly string kept, own;

    private StartupProfile(string kept, string own) => (this.kept, this.own) = (kept, own);

    /// <summary>Whether the run is worth remembering. One that failed early is not.</summary>
    public bool IsKept { get; set; }

    private static string? UsualFolder => AppContext.TryGetSwitch("TileEngine.StartupProfiles", out bool isOn) && isOn
        ? Path.Combine(AppContext.BaseDirectory, "startup")
        : null;

    /// <summary>Null if no profile is kept. A server starts too seldom to gain from one.</summary>
    public static StartupProfile? Start(string[] args)
    {
        string? folder = Environment.GetEnvironmentVariable("TILEENGINE_STARTUP") ?? UsualFolder;
        if (string.IsNullOrEmpty(folder) || Environment.ProcessorCount == 1 || args is [] or ["serve" or "demo", ..])
        {
            return null;
        }

        // The runtime writes in place and trusts what it reads. So a process takes the profile away for itself, and only one
        // that succeeds puts a new one back.
        string kept = Path.Combine(folder, NameFor(args)), name = Path.GetRandomFileName(), own = Path.Combine(folder, name);
        try
        {
            if (File.Exists(kept))
            {
                File.Move(kept, own, overwrite: true);
            }
            else
            {
                Directory.CreateDirectory(folder);
            }

            ProfileOptimization.SetProfileRoot(folder);
            ProfileOptimization.StartProfile(name);
            File.Delete(own);
            return new StartupProfile(kept, own);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    public void Dispose()
    {
        ProfileOptimization.StartProfile(null);
        try
        {
            if (IsKept && File.Exists(own))
            {
                File.Move(own, kept, overwrite: true);
            }
            else
            {
                File.Delete(own);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The next start is only slower.
        }
    }

    /// <summary>The command and the names of its flags decide most of what runs.</summary>
    private static string NameFor(string[] args)
    {
        uint hash = 0;
        for (int i = 0; i < args.Length; i++)
        {
            foreach (char letter in i == 0 || args[i].StartsWith("--", StringComparison.Ordinal) ? args[i] : "")
            {
                hash = (hash * 31) + letter;
            }
        }

        return (hash % ProfilesMax).ToString(CultureInfo.InvariantCulture);
    }
}
