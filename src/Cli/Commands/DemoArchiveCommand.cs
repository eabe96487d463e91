using System.CommandLine;
using System.Net;
using TileEngine.Imaging.Demo;
using TileEngine.Server;

namespace TileEngine.Cli.Commands;

internal sealed class DemoArchiveCommand : Command
{
    public DemoArchiveCommand() : base("demo-archive", "Serve a STAC collection of generated scenes, to try remote inputs on.")
    {
        var port = this.Flag("--port", "N", "The port on 127.0.0.1; 0 picks a free one. Default: 8090.");
        SetAction(parsed => Run(parsed, Values.Integer(port.Name, parsed.GetValue(port) ?? "8090")));
    }

    private static void Run(ParseResult parsed, int port)
    {
        if (port is < IPEndPoint.MinPort or > IPEndPoint.MaxPort)
        {
            throw TileEngineException.Invalid($"--port must be from {IPEndPoint.MinPort} to {IPEndPoint.MaxPort}");
        }

        var folder = Directory.CreateTempSubdirectory("tileengine-archive-");
        try
        {
            long bytes = TerminalJob.Run(parsed, context =>
            {
                DemoArchive.Write(folder.FullName, context);
                return folder.GetFiles().Sum(file => file.Length);
            });
            long sent = 0;
            FolderServer.RunAsync(folder.FullName, port, Announce, count => Interlocked.Add(ref sent, count))
                .GetAwaiter().GetResult();
            Console.WriteLine($"Sent {Values.FormatSize(sent)} in all.");

            void Announce(string address)
            {
                Console.WriteLine($"An archive of {DemoArchive.SceneCount} scenes, {Values.FormatSize(bytes)}. Ctrl-C stops it.");
                Console.WriteLine($"STAC {address}/{DemoArchive.Collection}");
            }
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }
}
