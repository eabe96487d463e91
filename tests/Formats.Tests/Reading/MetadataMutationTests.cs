using TileEngine.Fuzz.Targets;

namespace TileEngine.Formats.Tests.Reading;

public sealed class MetadataMutationTests
{
    [Fact]
    public void No_damage_to_metadata_is_an_error()
    {
        var (target, random) = (new MetadataTarget(), new Random(1));
        foreach (byte[] seed in target.CreateSeeds())
        {
            Assert.All(Enumerable.Range(0, seed.Length), length => target.Run(seed[..length]));
            Assert.All(Enumerable.Range(0, 100), _ =>
            {
                byte[] damaged = [.. seed];
                damaged[random.Next(seed.Length)] = (byte)random.Next(256);
                damaged[^random.Next(1, 40)] = (byte)random.Next(16);
                target.Run(damaged);
            });
        }
    }
}
