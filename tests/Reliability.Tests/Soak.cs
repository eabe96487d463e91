using System.Globalization;

namespace TileEngine.Reliability.Tests;

/// <summary>TILEENGINE_SOAK=N makes the seeded tests N times as long.</summary>
internal static class Soak
{
    public static int Times(int rounds) =>
        rounds * int.Parse(Environment.GetEnvironmentVariable("TILEENGINE_SOAK") ?? "1", CultureInfo.InvariantCulture);

    /// <summary>Whether to run this one of many like cases: one in a few among the long tests, and fewer otherwise.</summary>
    public static bool Picks(int number, int oneIn) =>
        new Random(number).Next(LongTests.AreEnabled ? oneIn : 4 * oneIn) < Times(1);

    /// <summary>Notes how much a test covered; the runner's -showLiveOutput prints it.</summary>
    public static void Count(string what, double count) => TestContext.Current.TestOutputHelper?.WriteLine($"{what}: {count}");

    /// <summary>Names the case in a failure, so that it can be run again.</summary>
    public static void Case(string name, Action check)
    {
        try
        {
            check();
        }
        catch (Exception error)
        {
            throw new Xunit.Sdk.XunitException($"{name}: {error.Message}", error);
        }
    }
}
