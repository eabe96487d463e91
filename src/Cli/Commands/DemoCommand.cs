using System.CommandLine;
using TileEngine.Canvas;
using TileEngine.Imaging.Demo;
using TileEngine.Imaging.Ingest;
using TileEngine.Mosaic;
using TileEngine.Worker;

namespace TileEngine.Cli.Commands;

internal sealed class DemoCommand : Command
{
    private const string Blended = "demo", Unblended = "demo-unblended";

    public DemoCommand() : base("demo", "Generate overlapping scenes, mosaic them, and serve the result.")
    {
        var flags = new ServerFlags(this);
        SetAction(parsed => Run(flags, parsed));
    }

    private static void Run(ServerFlags flags, ParseResult parsed)
    {
        var settings = flags.Read(parsed).ToSettings();
        using var store = Stores.Open(settings.Store, settings.Memory);
        Terminal.Say(store.Find(Blended) is null
            ? TerminalJob.Run(parsed, context => MakeImages(store, context))
            : $"'{Blended}' is in the store already; 'tileengine delete {Blended}' starts afresh.");
        Terminal.Say("Open the HTTP address in a browser to look and paint. Ctrl-C stops the server.");
        ServeCommand.Serve(settings, store).GetAwaiter().GetResult();
    }

    private static string MakeImages(ImageStore store, JobContext context)
    {
        var folder = Directory.CreateTempSubdirectory("tileengine-demo-");
        try
        {
            var scenes = DemoScenes.Write(folder.FullName, context);
            if (store.Find(Unblended) is null)
            {
                IngestJob.Run(store, new IngestRequest(Unblended, scenes) { ExpectedVersion = 0 }, context);
            }

            var size = MosaicJob.Run(store, new MosaicRequest(Blended, scenes) { ExpectedVersion = 0 }, context).Bounds;
            return $"Blended {scenes.Count} scenes into '{Blended}', {size.Width} x {size.Height} pixels; "
                + $"'{Unblended}' has them as they came.";
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }
}
