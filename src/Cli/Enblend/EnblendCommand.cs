using System.CommandLine;
using System.Runtime.InteropServices;
using TileEngine.Mosaic.Enblend;

namespace TileEngine.Cli.Enblend;

/// <summary>Takes enblend's place, under its own command line.</summary>
internal sealed class EnblendCommand : Command
{
    private const string Word = "enblend";

    private const string Help = """
        Usage: tileengine enblend [OPTIONS] [--] LAYER... | @LIST

        Blends a panorama's layers into one file, with enblend's command line. It needs no store.

          -o, --output=FILE          A .tif, .png, .jpg, .webp or .exr file. Default: a.tif.
          -f WIDTHxHEIGHT[+X+Y]      A rectangle that the output takes in besides the layers.
          -w, --wrap[=horizontal]    Join the left and right edges of a full turn.
          --compression=NAME         none, lzw (the default), deflate or packbits for a TIFF; 0 to 100 for a JPEG.
          -d, --depth=DEPTH          8, 16, 32, int16, int32, r32 or r64. Default: the layers' own.
          --layer-selector=NAME      all-layers (the default), first-layer, last-layer or largest-layer.
          --labels=OUT.tif           Also write which layer each pixel comes from.
          --load-labels=FILE         Take the seams from such a label map, edited.
          --memory=SIZE              The bound on all caches and queues together. Default: 256MB.
          -v, --verbose              Say what was written.

        Options that tune enblend's own method, such as --levels and --fine-mask, are ignored with a note.
        """;

    public EnblendCommand() : base(Word, "Blend a panorama's layers into one file, with enblend's command line and no store.")
    {
        var words = new Argument<string[]>("ARGUMENTS")
        {
            Description = "Those of enblend; 'tileengine enblend --help' lists them.",
            Arity = ArgumentArity.ZeroOrMore,
        };
        Arguments.Add(words);
        SetAction(parsed => Run(parsed, new EnblendArguments(parsed.GetValue(words)!)));
    }

    /// <summary>The program's arguments, with those that are enblend's put out of the usual parser's reach.</summary>
    public static string[] Shielded(string[] arguments)
    {
        if (Path.GetFileNameWithoutExtension(StartedAs()).Equals(Word, StringComparison.OrdinalIgnoreCase))
        {
            return [Word, "--", .. arguments];
        }

        // The options of every command may come first.
        int at = 0;
        while (at < arguments.Length && arguments[at].StartsWith("--", StringComparison.Ordinal))
        {
            at += arguments[at].Contains('=') ? 1 : 2;
        }

        return arguments.ElementAtOrDefault(at) == Word ? [.. arguments[..(at + 1)], "--", .. arguments[(at + 1)..]] : arguments;
    }

    /// <summary>The runtime knows only the file that a link leads to. The C library knows the link's own name.</summary>
    private static string StartedAs()
    {
        nint program = OperatingSystem.IsWindows() ? 0 : NativeLibrary.GetMainProgramHandle();
        return program != 0 && NativeLibrary.TryGetExport(program, "__progname", out nint name)
            ? Marshal.PtrToStringUTF8(Marshal.ReadIntPtr(name)) ?? ""
            : Environment.ProcessPath ?? "";
    }

    private static void Run(ParseResult parsed, EnblendArguments given)
    {
        if (given.Question is { } question)
        {
            string? version = typeof(EnblendCommand).Assembly.GetName().Version?.ToString(3);
            Console.WriteLine(question switch
            {
                "-h" or "--help" => Help,
                "-V" or "--version" => $"enblend 4.2 (TileEngine {version})",
                _ => "TIFF, PNG, JPEG, WebP and OpenEXR",
            });
            return;
        }

        if (parsed.GetValue(CommonOptions.Server) is not null || given.Request.Layers.Paths.Count == 0)
        {
            bool isEmpty = given.Request.Layers.Paths.Count == 0;
            throw TileEngineException.Invalid(isEmpty ? "no input file was given" : "enblend runs here, and takes no --server");
        }

        var memory = given.Memory is null ? parsed.MemoryBudget() : CommonOptions.BudgetOf(given.Memory);
        MemoryGuard.Keep(memory);
        given.Notes.ForEach(note => Terminal.Say("note: " + note));
        string summary = TerminalJob.Run(parsed, context => EnblendJob.Run(given.Request, context with { Memory = memory }));
        if (given.IsVerbose)
        {
            Terminal.Say(summary);
        }
    }
}
