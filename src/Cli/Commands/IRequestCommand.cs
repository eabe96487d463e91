using System.CommandLine;

namespace TileEngine.Cli.Commands;

/// <summary>
/// A command that turns its command line into plain data before it runs. The tests of options find every such command, and check
/// that each flag changes the request and that each of the request's properties has a flag.
/// </summary>
internal interface IRequestCommand<out TRequest>
{
    TRequest Request(ParseResult parsed);
}
