using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using TileEngine.Storage;

namespace TileEngine.Canvas.Pages;

internal enum SampleFormKind : byte
{
    /// <summary>The number times a power of two: integers, masks, and means of them.</summary>
    Binary = 1,

    /// <summary>The single nearest to the number over a power of ten, such as heights in whole centimetres.</summary>
    DecimalSingle = 2,
    DecimalDouble = 3,

    /// <summary>The bits of a single. They rise with its magnitude, so near values have near numbers.</summary>
    Single = 4,

    /// <summary>The bits of a double, without as many of the lowest as are zero.</summary>
    Double = 5,
}

/// <summary>A way to count a band's samples as whole numbers. The nearer those of neighbours, the smaller the page.</summary>
internal readonly struct SampleForm
{
    private const int DecimalsMax = 6, FractionBits = 52, ExponentMax = 1000;
    private const double NumberMax = 1L << 60;

    private readonly SampleFormKind kind;
    private readonly int exponent;

    /// <summary>The numbers to one, and for <see cref="SampleFormKind.Binary"/> its reciprocal.</summary>
    private readonly double perOne, step;

    private SampleForm(SampleFormKind kind, int exponent)
    {
        (this.kind, this.exponent) = (kind, exponent);
        (perOne, step) = kind == SampleFormKind.Binary ? (Math.ScaleB(1, -exponent), Math.ScaleB(1, exponent)) : (1, 1);
        for (int i = 0; kind is SampleFormKind.DecimalSingle or SampleFormKind.DecimalDouble && i < exponent; i++)
        {
            perOne *= 10;
        }
    }

    /// <summary>The forms that are worth trying for a band, given some of its ordinary samples.</summary>
    public static List<SampleForm> Candidates(double[] probes)
    {
        int lowestBit = ExponentMax;
        ulong usedBits = 1UL << FractionBits;
        foreach (double probe in probes.Where(probe => probe != 0))
        {
            lowestBit = Math.Min(lowestBit, Remainders.LowestBit(probe));
            usedBits |= BitConverter.DoubleToUInt64Bits(probe);
        }

        List<SampleForm> forms =
        [
            new(SampleFormKind.Binary, Math.Clamp(lowestBit, -ExponentMax, 0)),
            new(SampleFormKind.Single, 0),
            new(SampleFormKind.Double, BitOperations.TrailingZeroCount(usedBits)),
        ];
        var decimalKind = forms[1].FitsMost(Array.FindAll(probes, probe => probe != 0))
            ? SampleFormKind.DecimalSingle
            : SampleFormKind.DecimalDouble;
        var decimals = Enumerable.Range(1, lowestBit < 0 ? DecimalsMax : 0).Select(count => new SampleForm(decimalKind, count));
        return [.. forms, .. decimals.Where(form => form.FitsMost(probes)).Take(1)];
    }

    public static SampleForm Read(ref ByteReader reader)
    {
        var kind = (SampleFormKind)reader.Byte();
        return new SampleForm(kind, kind switch
        {
            SampleFormKind.Binary => reader.Signed(-ExponentMax, ExponentMax),
            SampleFormKind.DecimalSingle or SampleFormKind.DecimalDouble => reader.Signed(1, DecimalsMax),
            SampleFormKind.Single or SampleFormKind.Double => reader.Signed(0, FractionBits),
            _ => throw new InvalidDataException("a band's samples have an unknown form"),
        });
    }

    public void Write(ByteWriter writer)
    {
        writer.Byte((byte)kind);
        writer.Signed(exponent);
    }

    /// <summary>
    /// False unless the sample is ordinary and <see cref="ToSample"/> gives back its every bit. By its bits a zero lies far from
    /// all other samples, so the forms that count bits leave it out too.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryCount(double sample, out long number)
    {
        long bits = BitConverter.DoubleToInt64Bits(sample), sign = bits >> 63;
        long magnitude = kind switch
        {
            SampleFormKind.Single => BitConverter.SingleToInt32Bits((float)sample) & int.MaxValue,
            SampleFormKind.Double => (bits & long.MaxValue) >> exponent,
            _ => Quick.ToInt64(Quick.Min(Math.Round(Math.Abs(sample) * perOne), NumberMax)),
        };
        number = (magnitude ^ sign) - sign;
        return BitConverter.DoubleToInt64Bits(ToSample(number)) == bits && sample.IsOrdinary()
            && (bits != 0 || kind < SampleFormKind.Single);
    }

    /// <summary>
    /// The vector twin of <see cref="TryCount"/>, for a multiple of four samples. It may refuse some that its twin can count.
    /// </summary>
    public bool TryCountAll(ReadOnlySpan<double> samples, Span<long> numbers)
    {
        // Adding this leaves the nearest whole number in the low bits of a sum, for magnitudes below a third of it.
        const double Shifter = 3L << 51;
        var (fit, own) = (Vector256<long>.AllBitsSet, this);
        double largest = kind < SampleFormKind.Single ? (1L << 50) / perOne : double.MaxValue;
        var limit = Vector256.Create(Math.Min(ExtremeSamples.MagnitudeMin, largest));
        for (int i = 0; i <= samples.Length - 4; i += 4)
        {
            var four = Vector256.LoadUnsafe(in samples[i]);
            Vector256<long> number, back;
            if (own.kind < SampleFormKind.Single)
            {
                var shifted = (four * own.perOne) + Vector256.Create(Shifter);
                var whole = shifted - Vector256.Create(Shifter);
                var sample = own.kind == SampleFormKind.Binary ? whole * own.step : whole / own.perOne;
                number = shifted.AsInt64() - Vector256.Create(Shifter).AsInt64();
                bool isSingle = own.kind == SampleFormKind.DecimalSingle;
                back = (isSingle ? Vector256.WidenLower(Vector256.Narrow(sample, sample)) : sample).AsInt64();
            }
            else
            {
                var singles = Vector256.Narrow(four, four);
                var sign = Vector256.LessThan(four.AsInt64(), default);
                var magnitude = own.kind == SampleFormKind.Single
                    ? Vector256.WidenLower(Vector256.Abs(singles).AsUInt32()).AsInt64()
                    : Vector256.Abs(four).AsInt64() >>> own.exponent;
                number = (magnitude ^ sign) - sign;
                back = own.kind == SampleFormKind.Single
                    ? Vector256.WidenLower(singles).AsInt64()
                    : four.AsInt64() >>> own.exponent << own.exponent;
                fit &= ~Vector256.Equals(four, default).AsInt64();
            }

            fit &= Vector256.Equals(back, four.AsInt64()) & Vector256.LessThan(Vector256.Abs(four), limit).AsInt64();
            number.CopyTo(numbers[i..]);
        }

        return fit == Vector256<long>.AllBitsSet;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double ToSample(long number)
    {
        long sign = number >> 63, magnitude = (number ^ sign) - sign;
        return kind switch
        {
            SampleFormKind.Single => BitConverter.Int32BitsToSingle((int)magnitude | ((int)sign & int.MinValue)),
            SampleFormKind.Double => BitConverter.Int64BitsToDouble((magnitude << exponent) | (sign & long.MinValue)),
            SampleFormKind.Binary => number * step,
            SampleFormKind.DecimalSingle => (float)(number / perOne),
            _ => number / perOne,
        };
    }

    /// <summary><see cref="ToSample"/> for whole vectors.</summary>
    public void ToSamples(ReadOnlySpan<long> numbers, Span<double> samples)
    {
        var from = MemoryMarshal.Cast<long, Vector<long>>(numbers);
        var to = MemoryMarshal.Cast<double, Vector<double>>(samples);
        for (int i = 0; i < from.Length; i += 2)
        {
            Vector<long> low = from[i], high = from[i + 1];
            if (kind == SampleFormKind.Single)
            {
                var signs = Vector.Narrow(low >>> 32, high >>> 32) & new Vector<int>(int.MinValue);
                var bits = Vector.Narrow(Vector.Abs(low), Vector.Abs(high)) | signs;
                Vector.Widen(bits.As<int, float>(), out to[i], out to[i + 1]);
            }
            else if (kind == SampleFormKind.DecimalSingle)
            {
                var singles = Vector.Narrow(Vector.ConvertToDouble(low) / perOne, Vector.ConvertToDouble(high) / perOne);
                Vector.Widen(singles, out to[i], out to[i + 1]);
            }
            else
            {
                (to[i], to[i + 1]) = (ToDoubles(low), ToDoubles(high));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<double> ToDoubles(Vector<long> numbers) => kind switch
    {
        SampleFormKind.Double =>
            ((Vector.Abs(numbers) << exponent) | (numbers & new Vector<long>(long.MinValue))).As<long, double>(),
        SampleFormKind.Binary => Vector.ConvertToDouble(numbers) * step,
        _ => Vector.ConvertToDouble(numbers) / perOne,
    };

    private bool FitsMost(double[] probes)
    {
        int misses = 0;
        for (int i = 0; i < probes.Length && misses <= probes.Length / 8; i++)
        {
            misses += TryCount(probes[i], out _) ? 0 : 1;
        }

        return misses <= probes.Length / 8;
    }
}
