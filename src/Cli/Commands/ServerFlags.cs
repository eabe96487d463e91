using System.CommandLine;
using System.Text.Json;

namespace TileEngine.Cli.Commands;

/// <summary>
/// A server's settings, which it adds to a command as flags. Each can also come from the environment (TILEENGINE_READ_TOKEN for
/// --read-token) or from a JSON file ("read-token"); a flag wins over the environment, and that over the file.
/// </summary>
internal sealed class ServerFlags
{
    private readonly Command command;
    private readonly Option<string> config;

    public ServerFlags(Command command)
    {
        this.command = command;
        config = command.Flag("--config", "FILE", "A JSON file of these settings, named without their dashes.");
        command.Flag("--http", "HOST:PORT", "Where to serve HTTP; port 0 picks a free one. Default: 127.0.0.1:8080.");
        command.Flag("--grpc", "HOST:PORT", "Where to serve gRPC. Default: 127.0.0.1:8081.");
        command.Flag("--read-token", "TOKEN", "Lets its bearer read. Better set in TILEENGINE_READ_TOKEN.");
        command.Flag("--write-token", "TOKEN", "Lets its bearer do everything. Better set in TILEENGINE_WRITE_TOKEN.");
        command.Switch("--open", "Ask for no token, on any address: for anything, or for reads if there is a write token.");
        command.Flag("--tls-cert", "FILE", "A PEM certificate chain, for TLS on both ports.");
        command.Flag("--tls-key", "FILE", "Its PEM private key, unless the same file holds it.");
        command.Flag("--public-url", "URL", "The address at which clients reach the HTTP port, if by a name or through a proxy.");
        Folders("--input-dir", "A folder under which jobs may read files by path. May be repeated. Default: none.");
        Repeated("--input-url", "PREFIX", "An address under which jobs may read files. May be repeated. Default: none.");
        Folders("--output-dir", "A folder under which exports may be written by path. May be repeated. Default: none.");
        command.Flag("--state", "DIR", "Where the job journal, uploads and the disk cache go. Default: .server in the store.");
        command.Flag("--disk-cache", "SIZE", "The bound on encoded tiles on disk; 0 for none. Default: 1GB.");
        command.Flag("--max-upload", "SIZE", "The bound on all uploaded files together. Default: 32GB.");
        command.Flag("--max-jobs", "N", "Jobs that run at once. Default: 1.");
        command.Flag("--max-queued-jobs", "N", "Jobs that may wait. Default: 100.");
        command.Flag("--max-reads", "N", "Tiles that are drawn at once. Default: twice the cores.");
        command.Flag("--max-queued-reads", "N", "Tiles that may wait. Default: 1024.");
        command.Flag("--drain", "SECONDS", "How long jobs and requests may go on after SIGTERM. Default: 20.");
        command.Flag("--stall-timeout", "SECONDS",
            "How long a stream or a download waits for a client that has stopped. Default: 60.");
        command.Flag("--log-format", "text|json", "The form of the log, on standard error. Default: text.");

        void Folders(string name, string description) => Repeated(name, "DIR", description);

        void Repeated(string name, string valueName, string description) =>
            command.Options.Add(new Option<string[]>(name) { HelpName = valueName, Description = description });
    }

    /// <summary>Gathers every option of the command, so one that is added to it later has all three sources too.</summary>
    public SettingValues Read(ParseResult parsed)
    {
        if (parsed.GetValue(CommonOptions.Server) is not null)
        {
            throw TileEngineException.Invalid($"{command.Name} works on a store, so it does not take --server");
        }

        List<Option> options = [.. command.Options.Where(option => option != config), CommonOptions.Store, CommonOptions.Memory];
        var values = (parsed.GetValue(config) ?? Variable(config)) is { } path ? ReadFile(path, options) : [];
        foreach (var option in options)
        {
            string[]? given = parsed.GetResult(option) is { Implicit: false } flag
                ? [.. flag.Tokens.Select(token => token.Value).DefaultIfEmpty("true")]
                : Variable(option) is not { } text ? null
                : option is Option<string[]> ? text.Split(SeparatorOf(option), StringSplitOptions.RemoveEmptyEntries)
                : [text];
            if (given is not null)
            {
                values[option.Name] = given;
            }
        }

        return new SettingValues(values);
    }

    /// <summary>An address holds colons.</summary>
    private static char SeparatorOf(Option option) => option.HelpName == "DIR" ? Path.PathSeparator : ' ';

    private static string? Variable(Option option)
    {
        string name = "TILEENGINE_" + option.Name[2..].Replace('-', '_').ToUpperInvariant();
        return Environment.GetEnvironmentVariable(name) is { Length: > 0 } set ? set : null;
    }

    private static Dictionary<string, string[]> ReadFile(string path, List<Option> options)
    {
        try
        {
            using var file = JsonDocument.Parse(
                File.ReadAllText(path), new() { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true });
            var values = new Dictionary<string, string[]>();
            foreach (var setting in file.RootElement.EnumerateObject()
                .Where(setting => setting.Value.ValueKind != JsonValueKind.Null))
            {
                var option = options.Find(option => option.Name == "--" + setting.Name)
                    ?? throw TileEngineException.Invalid($"{path}: there is no setting '{setting.Name}'");
                values[option.Name] = setting.Value.ValueKind switch
                {
                    JsonValueKind.Array when option is Option<string[]> =>
                        [.. setting.Value.EnumerateArray().Select(item => item.ToString())],
                    JsonValueKind.Array or JsonValueKind.Object =>
                        throw TileEngineException.Invalid($"{path}: '{setting.Name}' takes one value"),
                    _ => [setting.Value.ToString()],
                };
            }

            return values;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw TileEngineException.Invalid($"{path} is not a JSON object: {error.Message}");
        }
    }
}
