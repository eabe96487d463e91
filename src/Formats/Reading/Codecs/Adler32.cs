using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace TileEngine.Formats.Reading.Codecs;

/// <summary>The checksum that ends a zlib stream.</summary>
internal static class Adler32
{
    /// <summary>The most bytes whose sums fit in 32 bits, rounded down to whole vectors.</summary>
    private const int ChunkBytes = 5536;

    private const uint Modulus = 65521;

    public static uint Of(ReadOnlySpan<byte> bytes)
    {
        uint sum = 1, sumOfSums = 0;
        while (!bytes.IsEmpty)
        {
            var chunk = bytes[..Math.Min(bytes.Length, ChunkBytes)];
            bytes = bytes[chunk.Length..];
            if (Avx2.IsSupported)
            {
                var vectors = MemoryMarshal.Cast<byte, Vector256<byte>>(chunk);
                var weights = Vector256.CreateSequence<sbyte>(32, -1);
                Vector256<uint> sums = default, earlier = default, weighted = default;
                foreach (var vector in vectors)
                {
                    earlier += sums;
                    sums += Avx2.SumAbsoluteDifferences(vector, default).AsUInt32();
                    var pairs = Avx2.MultiplyAddAdjacent(vector, weights);
                    weighted += Avx2.MultiplyAddAdjacent(pairs, Vector256<short>.One).AsUInt32();
                }

                sumOfSums += (sum * 32 * (uint)vectors.Length) + Vector256.Sum((earlier << 5) + weighted);
                sum += Vector256.Sum(sums);
                chunk = chunk[(32 * vectors.Length)..];
            }

            foreach (byte value in chunk)
            {
                sum += value;
                sumOfSums += sum;
            }

            (sum, sumOfSums) = (sum % Modulus, sumOfSums % Modulus);
        }

        return (sumOfSums << 16) | sum;
    }
}
