using TileEngine.Fuzz.Targets.Storage;

namespace TileEngine.Reliability.Tests;

/// <summary>Records that are malformed although their checksums match, as a bug or a forger would leave them.</summary>
public sealed class MutationTests
{
    private const long AllocatedBytesMax = 1L << 30;

    [Theory]
    [InlineData(typeof(PageTarget))]
    [InlineData(typeof(IndexPageTarget))]
    [InlineData(typeof(ManifestTarget))]
    [InlineData(typeof(ImageStateTarget))]
    [InlineData(typeof(HeadTarget))]
    public async Task A_mutated_record_is_read_or_refused_in_bounded_time_and_memory(Type type)
    {
        var target = (StoredRecordTarget)Activator.CreateInstance(type)!;
        var (seeds, refused, runs) = (target.CreateSeeds().ToList(), 0, Soak.Times(LongTests.AreEnabled ? 50 : 25));
        Assert.Equal(0, target.CountRefusals(seeds[^1]));
        for (int seed = 0; seed < runs; seed++)
        {
            byte[] input = Mutate(seeds, new Random(seed));
            await Task.Run(() => Soak.Case($"seed {seed}", () =>
            {
                long before = GC.GetAllocatedBytesForCurrentThread();
                refused += Math.Sign(target.CountRefusals(input));
                Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, AllocatedBytesMax);
            })).WaitAsync(TimeSpan.FromMinutes(1));
        }

        // Both outcomes must occur, or the mutations are not reaching the code behind the parser.
        Assert.InRange(refused, 1, runs - 1);
        Soak.Count("mutations", runs);
    }

    private static byte[] Mutate(List<byte[]> seeds, Random random)
    {
        List<byte> bytes = [.. seeds[random.Next(seeds.Count)]];
        bytes[0] |= random.Next(4) == 0 ? StoredRecordTarget.AlsoWrite : (byte)0;
        for (int left = random.Next(1, 3); left > 0 && bytes.Count > 1; left--)
        {
            // Most of a record's structure is near its start.
            int at = random.Next(1, random.Next(2) == 0 ? Math.Min(bytes.Count, 24) : bytes.Count);
            switch (random.Next(6))
            {
                case 0: bytes.RemoveRange(at, random.Next(2) == 0 ? 1 : bytes.Count - at); break;
                case 1: bytes.InsertRange(at, Enumerable.Repeat((byte)0xFF, random.Next(1, 10))); break;
                case 2: bytes[at] = (byte)random.Next(random.Next(2) == 0 ? 8 : 256); break;
                default: bytes[at] ^= (byte)(1 << random.Next(8)); break;
            }
        }

        return [.. bytes];
    }
}
