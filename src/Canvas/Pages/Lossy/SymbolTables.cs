using System.Numerics;

namespace TileEngine.Canvas.Pages.Lossy;

/// <summary>
/// The fixed tables of the entropy coder, which is Duda's tabled ANS. Each suits codes of one spread and one shape, so a page
/// names its tables and builds none. They are part of the format, and are made with exactly rounded arithmetic only.
/// </summary>
internal static class SymbolTables
{
    public const int Count = 64, StateBits = 10, States = 1 << StateBits;

    /// <summary>A symbol is a code plus <see cref="Zero"/>. Symbol 0 is the escape, for a code past its table's limit.</summary>
    public const int Symbols = 128, Zero = Symbols / 2;

    private const double SpreadMin = 0.085, SpreadRatio = 1.24;

    static SymbolTables()
    {
        double spread = SpreadMin;
        for (int table = 0; table < Count; table++)
        {
            bool isPeaked = table % 2 == 1;
            Fill(table, Frequencies(table, spread, isPeaked));
            spread *= isPeaked ? SpreadRatio : 1;
        }
    }

    /// <summary>By table and state: how many bits to read, the symbol shifted by 8, and the next state's base by 16.</summary>
    public static uint[] Decoding { get; } = new uint[Count * States];

    /// <summary>By table and symbol. A symbol past the limit has the escape's entry.</summary>
    public static Transition[] Encoding { get; } = new Transition[Count * Symbols];

    /// <summary>The writer's states, which are the reader's plus <see cref="States"/>.</summary>
    public static ushort[] NextStates { get; } = new ushort[Count * States];

    /// <summary>By magnitude and table: about how many 64ths of a bit a code takes.</summary>
    public static int[] Costs { get; } = new int[(Zero + 1) * Count];

    /// <summary>The largest magnitude that each table has a symbol for.</summary>
    public static byte[] Limits { get; } = new byte[Count];

    /// <summary>Writes or reads what follows an escape.</summary>
    public static int Escaped(BitChannel bits, int table, int code)
    {
        int magnitude = Limits[table] + 1 + bits.Count(Math.Abs(code) - Limits[table] - 1, 1 << 30, EscapeOrder(table));
        return bits.Flag(code < 0) ? -magnitude : magnitude;
    }

    private static int EscapeOrder(int table) => Math.Max(0, (table - 24) / 6);

    /// <summary>The share of the codes whose magnitude is at least this.</summary>
    private static double Tail(int magnitude, double spread, bool isPeaked)
    {
        double x = (magnitude - 0.4) / spread;
        double root = isPeaked ? 1 + (x / 5) : 1 + (x / 6) + (x * x / 24);
        return 1 / (root * root * root * root);
    }

    private static int[] Frequencies(int table, double spread, bool isPeaked)
    {
        int[] frequencies = new int[Symbols];
        int limit = 0;
        for (int magnitude = 1; magnitude < Zero; limit = magnitude++)
        {
            double share = (Tail(magnitude, spread, isPeaked) - Tail(magnitude + 1, spread, isPeaked)) / 2;
            int frequency = Math.Max(magnitude == 1 ? 1 : 0, (int)((share * States) + 0.5));
            if (frequency == 0)
            {
                break;
            }

            frequencies[Zero - magnitude] = frequencies[Zero + magnitude] = frequency;
        }

        Limits[table] = (byte)limit;
        frequencies[0] = Math.Max(1, (int)(Tail(limit + 1, spread, isPeaked) * States));
        frequencies[Zero] = Math.Max(1, (int)((1 - Tail(1, spread, isPeaked)) * States));
        frequencies[frequencies[0] > frequencies[Zero] ? 0 : Zero] += States - frequencies.Sum();
        return frequencies;
    }

    private static void Fill(int table, int[] frequencies)
    {
        // Each symbol's states are spaced as evenly as they can be.
        int[] order = new int[States], starts = new int[Symbols], seen = new int[Symbols];
        for (int symbol = 0, used = 0; symbol < Symbols; symbol++)
        {
            starts[symbol] = (table * States) + used;
            for (int i = 0; i < frequencies[symbol]; i++)
            {
                order[used++] = ((((2 * i) + 1) << 16) / frequencies[symbol] * Symbols) + symbol;
            }
        }

        Array.Sort(order);
        for (int state = 0; state < States; state++)
        {
            int symbol = order[state] % Symbols, rank = frequencies[symbol] + seen[symbol];
            int bits = StateBits - BitOperations.Log2((uint)rank);
            Decoding[(table * States) + state] = (uint)(bits | (symbol << 8) | (((rank << bits) - States) << 16));
            NextStates[starts[symbol] + seen[symbol]++] = (ushort)(States + state);
        }

        for (int wanted = 0; wanted < Symbols; wanted++)
        {
            int symbol = frequencies[wanted] > 0 ? wanted : 0, frequency = frequencies[symbol];
            int bitsMax = StateBits - BitOperations.Log2((uint)frequency), magnitude = Math.Abs(wanted - Zero);
            Encoding[(table * Symbols) + wanted] = new((bitsMax << 16) - (frequency << bitsMax), starts[symbol] - frequency);
            int escapeOrder = EscapeOrder(table), excess = magnitude - Limits[table] - 1;
            int extraBits = symbol > 0 ? 0 : 2 + escapeOrder + (2 * BitOperations.Log2((uint)(excess >> escapeOrder) + 1));
            Costs[(magnitude * Count) + table] = (int)(64 * (StateBits - Math.Log2(frequency) + extraBits));
        }
    }

    /// <summary>From state x the writer sheds n = (x + BitsBias) >> 16 bits, and goes to NextStates[Start + (x >> n)].</summary>
    public readonly record struct Transition(int BitsBias, int Start);
}
