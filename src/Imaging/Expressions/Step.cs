namespace TileEngine.Imaging.Expressions;

/// <summary>One step of a formula in postfix order, which works on a stack of rows of numbers.</summary>
internal abstract record Step;

internal sealed record NumberStep(double Value) : Step;

/// <summary>A band as it was written. A quoted name never stands for a band's number.</summary>
internal sealed record NameStep(string Name, bool IsQuoted) : Step;

/// <summary>A band of the image, by its place among those that are read.</summary>
internal sealed record BandStep(int Slot) : Step;

/// <summary>An operator or a function, which takes its operands off the stack and leaves its result.</summary>
internal sealed record Operation(int Operands, Operation.Kernel Apply) : Step
{
    /// <summary>The result replaces the first row. Rows past the operands are not to be used.</summary>
    public delegate void Kernel(Span<double> first, Span<double> second, Span<double> third);
}
