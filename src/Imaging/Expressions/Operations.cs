using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using Lanes = System.Numerics.Vector<double>;

namespace TileEngine.Imaging.Expressions;

/// <summary>
/// The operators and functions of expressions, on rows that are a whole number of vectors long. True is 1 and false is 0. A NaN
/// is neither, so that a comparison cannot turn a gap into data.
/// </summary>
internal static class Operations
{
    private interface ITest
    {
        static abstract Vector<long> Holds(Lanes a, Lanes b);
    }

    public static Operation Negate { get; } = new(1, (a, _, _) => TensorPrimitives.Negate<double>(a, a));

    public static Operation Not { get; } = new(1, (a, _, _) => Test<IsZero>(a, a));

    public static Operation Square { get; } = new(1, (a, _, _) => TensorPrimitives.Multiply<double>(a, a, a));

    public static IReadOnlyDictionary<string, Operation> Operators { get; } = new Dictionary<string, Operation>
    {
        ["+"] = new(2, (a, b, _) => TensorPrimitives.Add<double>(a, b, a)),
        ["-"] = new(2, (a, b, _) => TensorPrimitives.Subtract<double>(a, b, a)),
        ["*"] = new(2, (a, b, _) => TensorPrimitives.Multiply<double>(a, b, a)),
        ["/"] = new(2, (a, b, _) => TensorPrimitives.Divide<double>(a, b, a)),
        ["%"] = Each((a, b) => a - (b * Math.Floor(a / b))),
        ["^"] = Each((a, b) => double.IsNaN(a) || double.IsNaN(b) ? double.NaN : Math.Pow(a, b)),
        ["<"] = new(2, (a, b, _) => Test<Less>(a, b)),
        ["<="] = new(2, (a, b, _) => Test<Opposite<Greater>>(a, b)),
        [">"] = new(2, (a, b, _) => Test<Greater>(a, b)),
        [">="] = new(2, (a, b, _) => Test<Opposite<Less>>(a, b)),
        ["=="] = new(2, (a, b, _) => Test<Equal>(a, b)),
        ["!="] = new(2, (a, b, _) => Test<Opposite<Equal>>(a, b)),
        ["and"] = new(2, (a, b, _) => Test<Both>(a, b)),
        ["or"] = new(2, (a, b, _) => Test<Either>(a, b)),
    };

    public static IReadOnlyDictionary<string, Operation> Functions { get; } = new Dictionary<string, Operation>
    {
        ["abs"] = new(1, (a, _, _) => TensorPrimitives.Abs<double>(a, a)),
        ["sqrt"] = new(1, (a, _, _) => TensorPrimitives.Sqrt<double>(a, a)),
        ["exp"] = new(1, (a, _, _) => TensorPrimitives.Exp<double>(a, a)),
        ["log"] = new(1, (a, _, _) => TensorPrimitives.Log<double>(a, a)),
        ["log10"] = new(1, (a, _, _) => TensorPrimitives.Log10<double>(a, a)),
        ["sin"] = new(1, (a, _, _) => TensorPrimitives.Sin<double>(a, a)),
        ["cos"] = new(1, (a, _, _) => TensorPrimitives.Cos<double>(a, a)),
        ["tan"] = new(1, (a, _, _) => TensorPrimitives.Tan<double>(a, a)),
        ["atan2"] = Each(Math.Atan2),
        ["floor"] = new(1, (a, _, _) => TensorPrimitives.Floor<double>(a, a)),
        ["ceil"] = new(1, (a, _, _) => TensorPrimitives.Ceiling<double>(a, a)),
        ["round"] = new(1, (a, _, _) => TensorPrimitives.Round<double>(a, a)),
        ["min"] = new(2, (a, b, _) => TensorPrimitives.Min<double>(a, b, a)),
        ["max"] = new(2, (a, b, _) => TensorPrimitives.Max<double>(a, b, a)),
        ["clamp"] = new(3, Clamp),
        ["where"] = new(3, Where),
    };

    private static Span<Lanes> AsLanes(Span<double> row) => MemoryMarshal.Cast<double, Lanes>(row);

    private static Operation Each(Func<double, double, double> function) => new(2, (a, b, _) =>
    {
        for (int i = 0; i < a.Length; i++)
        {
            a[i] = function(a[i], b[i]);
        }
    });

    private static void Test<TTest>(Span<double> first, Span<double> second) where TTest : ITest
    {
        Span<Lanes> a = AsLanes(first), b = AsLanes(second);
        for (int i = 0; i < a.Length; i++)
        {
            var truth = Vector.ConditionalSelect(TTest.Holds(a[i], b[i]), Lanes.One, Lanes.Zero);
            a[i] = Vector.ConditionalSelect(Vector.IsNaN(a[i]) | Vector.IsNaN(b[i]), Vector.Create(double.NaN), truth);
        }
    }

    private static void Clamp(Span<double> values, Span<double> least, Span<double> greatest)
    {
        TensorPrimitives.Max<double>(values, least, values);
        TensorPrimitives.Min<double>(values, greatest, values);
    }

    private static void Where(Span<double> conditions, Span<double> ifTrue, Span<double> ifFalse)
    {
        Span<Lanes> a = AsLanes(conditions), b = AsLanes(ifTrue), c = AsLanes(ifFalse);
        for (int i = 0; i < a.Length; i++)
        {
            var chosen = Vector.ConditionalSelect(Vector.Equals(a[i], Lanes.Zero), c[i], b[i]);
            a[i] = Vector.ConditionalSelect(Vector.IsNaN(a[i]), Vector.Create(double.NaN), chosen);
        }
    }

    private readonly struct Less : ITest
    {
        public static Vector<long> Holds(Lanes a, Lanes b) => Vector.LessThan(a, b);
    }

    private readonly struct Greater : ITest
    {
        public static Vector<long> Holds(Lanes a, Lanes b) => Vector.GreaterThan(a, b);
    }

    private readonly struct Equal : ITest
    {
        public static Vector<long> Holds(Lanes a, Lanes b) => Vector.Equals(a, b);
    }

    private readonly struct IsZero : ITest
    {
        public static Vector<long> Holds(Lanes a, Lanes b) => Vector.Equals(a, Lanes.Zero);
    }

    private readonly struct Both : ITest
    {
        public static Vector<long> Holds(Lanes a, Lanes b) => ~(Vector.Equals(a, Lanes.Zero) | Vector.Equals(b, Lanes.Zero));
    }

    private readonly struct Either : ITest
    {
        public static Vector<long> Holds(Lanes a, Lanes b) => ~(Vector.Equals(a, Lanes.Zero) & Vector.Equals(b, Lanes.Zero));
    }

    private readonly struct Opposite<TTest> : ITest where TTest : ITest
    {
        public static Vector<long> Holds(Lanes a, Lanes b) => ~TTest.Holds(a, b);
    }
}
