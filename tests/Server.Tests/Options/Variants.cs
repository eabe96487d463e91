using System.Collections;
using System.Globalization;
using System.Reflection;
using TileEngine.Canvas;

namespace TileEngine.Server.Tests.Options;

/// <summary>Makes values of any record by reflection, so that a property that is added later is tested too.</summary>
internal static class Variants
{
    private const BindingFlags Any = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    /// <summary>The plainest value, and then each that differs from it in one place. Every member of an enum comes up.</summary>
    public static IEnumerable<T> Of<T>() => Of(typeof(T)).Cast<T>();

    /// <summary>The simple values in a record, by their paths. Records are equal if these are.</summary>
    public static List<Leaf> Leaves(object? value, string path = "", string property = "")
    {
        if (value is null || IsSimple(value.GetType()))
        {
            return [new Leaf(path, property, value is null ? null : Convert.ToString(value, CultureInfo.InvariantCulture))];
        }

        if (value is IEnumerable items)
        {
            return [.. items.Cast<object>().SelectMany((item, i) => Leaves(item, $"{path}[{i}]", property))];
        }

        value = value is Shape shape ? shape.Outline : value;
        string owner = value.GetType().Name;
        return [.. Settable(value.GetType())
            .SelectMany(one => Leaves(one.GetValue(value), $"{path}.{one.Name}", $"{owner}.{one.Name}"))];
    }

    public static void AssertSame(object? sent, object? received, string way)
    {
        var (before, after) = (Leaves(sent), Leaves(received));
        string lost = string.Join(", ", before.Except(after)), made = string.Join(", ", after.Except(before));
        Assert.True(before.SequenceEqual(after), $"through {way}, [{lost}] became [{made}]");
    }

    public static IEnumerable<object> Of(Type type)
    {
        type = Nullable.GetUnderlyingType(type) ?? type;
        return Type.GetTypeCode(type) switch
        {
            _ when type.IsEnum => Enum.GetValues(type).Cast<object>(),
            TypeCode.Boolean => [false, true],
            TypeCode.String => ["a", "b"],
            TypeCode.Double => [0.25, 3.5],
            not TypeCode.Object => [Convert.ChangeType(2, type, null), Convert.ChangeType(7, type, null)],
            _ when type == typeof(TimeSpan) => [TimeSpan.FromSeconds(90), TimeSpan.FromDays(2)],
            _ when type == typeof(DateTimeOffset) => [DateTimeOffset.UnixEpoch.AddDays(2)],
            _ when type == typeof(Guid) => [Guid.AllBitsSet],
            _ when type == typeof(Shape) => Shapes(),
            _ when type.IsAssignableTo(typeof(IEnumerable)) => Lists(type.GetElementType() ?? type.GenericTypeArguments[0]),
            _ when type.IsAbstract => type.Assembly.GetTypes().Where(other => other.BaseType == type).SelectMany(Of),
            _ => Records(type),
        };
    }

    private static Shape[] Shapes() =>
    [
        Shape.Rectangle(new(1, 2, 3, 4)),
        Shape.Polygon([new(1, 2), new(3, 4), new(5, 7)]),
        Shape.Stroke([new(1, 2)], radius: 3, softness: 0.25),
    ];

    private static IEnumerable<object> Lists(Type itemType) => Of(itemType).Select(item =>
    {
        var list = Array.CreateInstance(itemType, 1);
        list.SetValue(item, 0);
        return list;
    });

    private static IEnumerable<object> Records(Type type)
    {
        yield return Plain(type);
        foreach (var property in Settable(type))
        {
            foreach (object value in Of(property.PropertyType))
            {
                object record = Plain(type);
                property.SetValue(record, value);
                yield return record;
            }
        }
    }

    private static object Plain(Type type)
    {
        var constructor = type.GetConstructors().Single();
        object record = constructor.Invoke([.. constructor.GetParameters().Select(Argument)]);
        foreach (var property in Settable(type).Where(IsRequired))
        {
            property.SetValue(record, First(property.PropertyType));
        }

        return record;
    }

    private static object? Argument(ParameterInfo parameter) =>
        parameter.HasDefaultValue ? parameter.DefaultValue : First(parameter.ParameterType);

    private static object First(Type type) => Of(type).First();

    private static bool IsRequired(PropertyInfo property) =>
        property.IsDefined(typeof(System.Runtime.CompilerServices.RequiredMemberAttribute));

    /// <summary>A region of an open image cannot travel. A step names it instead.</summary>
    private static IEnumerable<PropertyInfo> Settable(Type type) =>
        type.GetProperties(Any).Where(property => property.CanWrite && property.PropertyType != typeof(ImageRegion));

    private static bool IsSimple(Type type) =>
        Type.GetTypeCode(type) != TypeCode.Object || type == typeof(TimeSpan) || type == typeof(Guid)
        || type == typeof(DateTimeOffset);

    /// <param name="Path">From the outermost record.</param>
    /// <param name="Property">The innermost record's type and property.</param>
    /// <param name="Value">As text.</param>
    public sealed record Leaf(string Path, string Property, string? Value)
    {
        public override string ToString() => $"{Path} = {Value ?? "null"}";
    }
}
