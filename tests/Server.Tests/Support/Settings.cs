using System.Globalization;

namespace TileEngine.Server.Tests;

internal static class Settings
{
    /// <summary>Lets the environment ask for the long form of a test.</summary>
    public static int Number(string variable, int usual) =>
        Environment.GetEnvironmentVariable(variable) is { Length: > 0 } text
            ? int.Parse(text, CultureInfo.InvariantCulture)
            : usual;
}
