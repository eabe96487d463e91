using System.CommandLine;
using TileEngine.Canvas;
using TileEngine.Worker;

namespace TileEngine.Cli.Commands;

internal sealed class BackupCommand : Command
{
    public BackupCommand()
        : base("backup", "Copy a store, even a live one, to another. A later backup copies only what is new.")
    {
        var destination = this.Argument("DESTINATION", "The store to make or bring up to date.");
        var image = this.OptionalImage();
        SetAction(parsed =>
        {
            if (parsed.GetValue(CommonOptions.Server) is not null)
            {
                throw TileEngineException.Invalid(
                    "backup reads the store itself: give --store, not --server; the server can keep running");
            }

            using var store = Backends.OpenExistingStore(parsed);
            using var target = Stores.Open(parsed.GetValue(destination)!, parsed.MemoryBudget());
            return Reports.PrintEach(
                TerminalJob.Run(parsed, job => store.BackUp(target, parsed.GetValue(image), new UpkeepOptions().For(job))),
                result => result.Failure,
                result => $"{result.Image}: version {result.Version}, {Values.FormatSize(result.BytesCopied)} copied");
        });
    }
}
