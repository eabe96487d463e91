using TileEngine.Cli;

using var profile = StartupProfile.Start(args);
int status = CommandLine.Run(args);
profile?.IsKept = status == 0;
return status;
