namespace TileEngine.Cli.Tests;

public sealed class InstructionSetTests
{
    [Fact]
    public void Pixels_are_the_same_without_AVX512_without_AVX2_and_without_vectors()
    {
        LongTests.SkipIf(true);
        using var here = new Workspace();
        using var photo = TestPictures.Photo(700, 330, seed: 1).WithCoverage((x, y) => x + y < 60 ? 0 : 1);
        here.Put("source", photo);
        here.Run("export source source.tif").Succeeded();
        File.WriteAllLines(
            here["script"], ["paint --stroke 20,20,70,30 --level 3 --texture rock,sawtooth --opacity 0.6", "adjust --gain 1.1"]);

        byte[] Result(string switchedOff)
        {
            here.Environment.Clear();
            here.Environment[$"DOTNET_Enable{switchedOff}"] = "0";
            here.Run($"ingest {switchedOff} source.tif").Succeeded();
            here.Run($"edit {switchedOff} script").Succeeded();
            here.Run($"export {switchedOff} {switchedOff}.tif --compression none").Succeeded();
            here.Run($"export {switchedOff} {switchedOff}.jpg").Succeeded();
            return [.. File.ReadAllBytes(here[$"{switchedOff}.tif"]), .. File.ReadAllBytes(here[$"{switchedOff}.jpg"])];
        }

        byte[] expected = Result("Nothing");
        Assert.All(["AVX512", "AVX2", "HWIntrinsic"], name => Assert.True(expected.AsSpan().SequenceEqual(Result(name)), name));
    }
}
