using TileEngine.Cli;

return CommandLine.Run(args);
