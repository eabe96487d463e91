using System.CommandLine;
using System.Runtime.InteropServices;

namespace TileEngine.Cli;

/// <summary>Runs long work in the foreground: with a progress bar, and stopped cleanly by Ctrl-C or SIGTERM.</summary>
internal static class TerminalJob
{
    private const PosixSignal FileSizeSignal = (PosixSignal)25;

    public static T Run<T>(ParseResult parsed, Func<JobContext, T> work)
    {
        using var stop = new CancellationTokenSource();
        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
        using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);

        // Past a file size limit the write then fails with a message, where the signal would end the process without one.
        using var tooLarge = OperatingSystem.IsWindows()
            ? null
            : PosixSignalRegistration.Create(FileSizeSignal, signal => signal.Cancel = true);
        HugePages.Request(parsed.MemoryBudget());
        try
        {
            using var interruption = new Interruption(stop.Token);
            return work(new JobContext
            {
                Memory = parsed.MemoryBudget(),
                Report = Terminal.ShowProgress,
                Warn = Terminal.Warn,
                Cancellation = stop.Token,
            });
        }
        finally
        {
            Terminal.ClearProgress();
        }

        void Stop(PosixSignalContext signal)
        {
            // A second signal ends the process at once; the store survives that too.
            signal.Cancel = !stop.IsCancellationRequested;
            stop.Cancel();
        }
    }
}
