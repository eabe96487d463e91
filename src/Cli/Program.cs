using TileEngine.Cli;

// A server starts too seldom to gain from a profile, and one core has none to spare.
bool isProfiled = AppContext.TryGetSwitch("TileEngine.StartupProfiles", out bool isOn) && isOn
    && Environment.ProcessorCount > 1 && args is [not ("serve" or "demo"), ..];
using var profile = isProfiled ? StartupProfile.Start(Path.Combine(AppContext.BaseDirectory, "startup"), args) : null;
int status = CommandLine.Run(args);
profile?.IsKept = status == 0;
return status;
