using System.Text;
using TileEngine.Fuzz;
using TileEngine.Fuzz.Targets;

namespace TileEngine.Server.Tests;

/// <summary>A short, seeded run of the fuzz targets for the texts that requests carry.</summary>
public sealed class TextMutationTests
{
    [Fact]
    public void A_mutated_expression_is_refused_or_gives_finite_data()
    {
        string[] pieces = ["(", ")", "-", "^", ";", ",", "'", "b0", "b9999999999", "1e999", " not ", "\0", "٣", "é", "min(", "."];
        Assert.InRange(Mutants(new ExpressionTarget(), pieces).Take(4000).Count(ExpressionTarget.Evaluate), 100, 3000);
    }

    [Fact]
    public void A_mutated_outline_is_refused_or_cuts()
    {
        string[] pieces = ["[", "]", "{}", "null", ",", "\"", "-", "9", "e9", "e999", "\\ud800", "[]", "0"];
        Assert.InRange(Mutants(new GeoJsonTarget(), pieces).Take(1500).Count(GeoJsonTarget.Cut), 30, 1200);
    }

    private static IEnumerable<string> Mutants(IFuzzTarget target, string[] pieces)
    {
        var (random, seeds) = (new Random(1), target.CreateSeeds().Select(Encoding.UTF8.GetString).ToArray());
        while (true)
        {
            string text = seeds[random.Next(seeds.Length)];
            for (int changes = random.Next(1, 3); changes > 0; changes--)
            {
                int at = random.Next(text.Length - 2);
                text = text.Remove(at, random.Next(3)).Insert(at, random.Next(4) == 0 ? "" : pieces[random.Next(pieces.Length)]);
            }

            yield return text;
        }
    }
}
