using Xunit;

namespace TileEngine.Support;

/// <summary>Runs that are too long for every `dotnet test`. CI sets TILEENGINE_LONG_TESTS=1.</summary>
public static class LongTests
{
    public static bool AreEnabled => Environment.GetEnvironmentVariable("TILEENGINE_LONG_TESTS") == "1";

    public static void SkipIf(bool isLong) => Assert.SkipWhen(isLong && !AreEnabled, "a long test; set TILEENGINE_LONG_TESTS=1");
}
