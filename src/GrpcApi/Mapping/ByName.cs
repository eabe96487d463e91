using System.Collections;
using System.Collections.Concurrent;
using System.Reflection;
using Google.Protobuf;

namespace TileEngine.GrpcApi.Mapping;

/// <summary>
/// Copies between a record and a message the properties that have the same name, in any case, and types that correspond:
/// equal ones, two enums, two lists, or a record and a message. A field that is unset leaves the record's default. The rest
/// is left to the caller. The tests of options fail for any property, field or enum member that neither of them carries.
/// </summary>
internal static class ByName
{
    private const BindingFlags AnyCase = BindingFlags.Public | BindingFlags.Instance | BindingFlags.IgnoreCase;
    private static readonly ConcurrentDictionary<(Type Record, Type Message), Pair[]> Pairs = new();

    public static TMessage ToMessage<TMessage>(object record) where TMessage : IMessage, new() =>
        (TMessage)ToField(record, typeof(TMessage));

    /// <summary>A new record from the fields of one message or several.</summary>
    public static TRecord ToRecord<TRecord>(params IMessage[] messages) =>
        (TRecord)messages.Aggregate(NewRecord(typeof(TRecord)), Fill);

    /// <summary>Adds the properties of a further record to a message.</summary>
    public static TMessage With<TMessage>(this TMessage message, object record) where TMessage : IMessage<TMessage>, new()
    {
        message.MergeFrom(ToMessage<TMessage>(record));
        return message;
    }

    private static object ToField(object value, Type type)
    {
        if (value is Enum member)
        {
            return member.As(type)!;
        }

        if (!IsMessage(type))
        {
            return value;
        }

        object message = Activator.CreateInstance(type)!;
        foreach (var (property, field) in PairsOf(value.GetType(), type))
        {
            if (property.GetValue(value) is { } own)
            {
                SetField(message, field, own, property);
            }
        }

        return message;
    }

    private static void SetField(object message, PropertyInfo field, object value, PropertyInfo property)
    {
        if (ItemType(field.PropertyType) is { } itemType)
        {
            var items = (IList)field.GetValue(message)!;
            foreach (object item in (IEnumerable)value)
            {
                items.Add(ToField(item, itemType));
            }

            return;
        }

        field.SetValue(message, ToField(value, field.PropertyType));
        if (Nullable.GetUnderlyingType(property.PropertyType) is not null && IsUnset(field, message))
        {
            // The server would take it for no value at all.
            throw TileEngineException.Invalid($"the {field.Name.ToLowerInvariant()} cannot be {value}");
        }
    }

    private static object ToValue(object field, Type type)
    {
        type = Nullable.GetUnderlyingType(type) ?? type;
        switch (field)
        {
            case Enum member:
                return member.As(type) ?? throw TileEngineException.Invalid($"a list holds an unspecified {type.Name}");
            case IMessage message:
                return Fill(NewRecord(type), message);
            case IList items:
                var array = Array.CreateInstance(ItemType(type)!, items.Count);
                for (int i = 0; i < items.Count; i++)
                {
                    array.SetValue(ToValue(items[i]!, ItemType(type)!), i);
                }

                return array;
            default:
                return field;
        }
    }

    private static object Fill(object record, IMessage message)
    {
        var pairs = PairsOf(record.GetType(), message.GetType());
        foreach (var (property, field) in pairs.Where(pair => !IsUnset(pair.Field, message)))
        {
            property.SetValue(record, ToValue(field.GetValue(message)!, property.PropertyType));
        }

        return record;
    }

    /// <summary>With its defaults, and with empty texts and lists wherever it allows no null, as a message has.</summary>
    private static object NewRecord(Type type)
    {
        var constructor = type.GetConstructors().Single();
        var arguments = constructor.GetParameters().Select(one => one.HasDefaultValue ? one.DefaultValue : null);
        object record = constructor.Invoke([.. arguments]);
        foreach (var property in type.GetProperties().Where(one => one.CanWrite && one.GetValue(record) is null))
        {
            if (EmptyValue(property.PropertyType) is { } empty && !AllowsNull(property))
            {
                property.SetValue(record, empty);
            }
        }

        return record;
    }

    private static bool AllowsNull(PropertyInfo property) =>
        new NullabilityInfoContext().Create(property).ReadState != NullabilityState.NotNull;

    private static object? EmptyValue(Type type) =>
        type == typeof(string) ? "" : ItemType(type) is { } item ? Array.CreateInstance(item, 0) : null;

    /// <summary>A wrapped number is set even if it is zero.</summary>
    private static bool IsUnset(PropertyInfo field, object message) => field.GetValue(message) switch
    {
        null or "" or IList { Count: 0 } => true,
        ValueType value => value.Equals(Activator.CreateInstance(field.PropertyType)),
        _ => false,
    };

    private static Pair[] PairsOf(Type record, Type message) => Pairs.GetOrAdd((record, message), _ =>
    [
        .. from property in record.GetProperties()
           let field = message.GetProperty(property.Name, AnyCase)
           where property.CanWrite && field is not null && Correspond(property.PropertyType, field.PropertyType)
           select new Pair(property, field),
    ]);

    private static bool Correspond(Type own, Type field)
    {
        (own, field) = (Nullable.GetUnderlyingType(own) ?? own, Nullable.GetUnderlyingType(field) ?? field);
        if (ItemType(own) is { } ownItem && ItemType(field) is { } fieldItem)
        {
            return Correspond(ownItem, fieldItem);
        }

        return own == field || (own.IsEnum && field.IsEnum) || (IsMessage(field) && IsPlainRecord(own));
    }

    /// <summary>One that holds only what it is given, unlike a shape, which checks it, or a region of an open image.</summary>
    private static bool IsPlainRecord(Type type) =>
        type.GetMethod("PrintMembers", BindingFlags.NonPublic | BindingFlags.Instance) is not null
        && type != typeof(Canvas.ImageRegion);

    private static bool IsMessage(Type type) => type.IsAssignableTo(typeof(IMessage));

    private static Type? ItemType(Type type) =>
        type.IsAssignableTo(typeof(IEnumerable)) ? type.GetElementType() ?? type.GenericTypeArguments.FirstOrDefault() : null;

    private readonly record struct Pair(PropertyInfo Property, PropertyInfo Field);
}
