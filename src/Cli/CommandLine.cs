using System.CommandLine;
using TileEngine.Cli.Commands;
using TileEngine.Cli.Enblend;

namespace TileEngine.Cli;

/// <summary>Parses the arguments, runs a command, and turns its outcome into a message and an exit status.</summary>
internal static class CommandLine
{
    private const int Failed = 1;
    private const int WrongUsage = 2;

    /// <summary>Every command, in the order of the help.</summary>
    public static RootCommand Root()
    {
        var root = new RootCommand("TileEngine stores, blends, paints and serves images of any size.")
        {
            new DemoCommand(),
            new DemoArchiveCommand(),
            new ServeCommand(),
            new IngestCommand(),
            new ExportCommand(),
            new MosaicCommand(),
            new ScenesCommand(),
            new RemoveCommand(),
            new ReblendCommand(),
            new EnblendCommand(),
            new CompositeCommand(),
            new CopyCommand(),
            new CreateCommand(),
            new PaintCommand(),
            new AdjustCommand(),
            new StretchCommand(),
            new EditCommand(),
            new InfoCommand(),
            new ListCommand(),
            new HistoryCommand(),
            new RevertCommand(),
            new DeleteCommand(),
            new VerifyCommand(),
            new CompactCommand(),
            new BackupCommand(),
        };
        CommonOptions.AddTo(root);
        return root;
    }

    public static int Run(string[] args)
    {
        var root = Root();

        // An @list argument names input files; it is not a file of further arguments.
        var parsed = root.Parse(EnblendCommand.Shielded(args), new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (parsed.Errors.Count > 0)
        {
            string name = parsed.CommandResult.Command == root ? "" : parsed.CommandResult.Command.Name + " ";
            string problem = parsed.UnmatchedTokens is [var stray, ..]
                ? $"unexpected '{stray}'"
                : parsed.Errors[0].Message.TrimEnd('.');
            Terminal.Error($"{problem}; see 'tileengine {name}--help'");
            return WrongUsage;
        }

        try
        {
            MemoryGuard.Keep(parsed.MemoryBudget());
            return parsed.Invoke(
                new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
        }
        catch (TileEngineException error)
        {
            Terminal.Error(error.Message);
            return error.Kind == FailureKind.InvalidArgument ? WrongUsage : Failed;
        }
        catch (OperationCanceledException)
        {
            Terminal.Error("interrupted");
            return Failed;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            Terminal.Error(error.Message);
            return Failed;
        }
    }
}
