namespace TileEngine.Cli;

/// <summary>Messages and the progress bar, on standard error.</summary>
internal static class Terminal
{
    private const int BarWidth = 30;
    private const int RedrawMilliseconds = 80;
    private static readonly Lock Gate = new();
    private static long drawnAt;
    private static bool barShown;

    public static void Error(string message) => Say("tileengine: " + message);

    public static void Warn(string message) => Say("warning: " + message);

    public static void Say(string message)
    {
        lock (Gate)
        {
            ClearProgress();
            Console.Error.WriteLine(Printable(message));
        }
    }

    /// <summary>Text on one line that cannot steer a terminal, whatever a file's name holds.</summary>
    public static string Printable(string text) =>
        text.Any(char.IsControl) ? string.Concat(text.Select(c => char.IsControl(c) ? $"\\x{(int)c:x2}" : c.ToString())) : text;

    public static void ShowProgress(JobProgress progress)
    {
        if (Console.IsErrorRedirected || Environment.TickCount64 - Volatile.Read(ref drawnAt) < RedrawMilliseconds)
        {
            return;
        }

        lock (Gate)
        {
            drawnAt = Environment.TickCount64;
            double fraction = Math.Clamp(progress.Fraction, 0, 1);
            string bar = new string('█', (int)(fraction * BarWidth)).PadRight(BarWidth, '░');
            string stage = Printable(progress.Stage);
            Console.Error.Write($"\r{bar} {fraction * 100,3:0}% {stage[..Math.Min(stage.Length, 40)]}\e[K");
            barShown = true;
        }
    }

    public static void ClearProgress()
    {
        lock (Gate)
        {
            if (barShown)
            {
                Console.Error.Write("\r\e[K");
                barShown = false;
            }
        }
    }
}
