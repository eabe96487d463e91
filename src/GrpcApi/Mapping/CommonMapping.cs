using TileEngine.Formats.Writing;
using TileEngine.Imaging.Rendering;

namespace TileEngine.GrpcApi.Mapping;

/// <summary>Between the engine's values and the messages of common.proto, both ways.</summary>
internal static class CommonMapping
{
    public static V1.Rect ToMessage(this PixelRect rect) =>
        new() { X = rect.X, Y = rect.Y, Width = rect.Width, Height = rect.Height };

    public static PixelRect ToRect(this V1.Rect rect) => new(rect.X, rect.Y, rect.Width, rect.Height);

    /// <summary>
    /// The member of another enum that has the same name, in any case; null for "unspecified". The tests of options send every
    /// member there and back, so a name that changes on one side alone fails them.
    /// </summary>
    public static object? As(this Enum value, Type other) => value.ToString() switch
    {
        "Unspecified" => null,
        var name when char.IsLetter(name[0]) && Enum.TryParse(other, name, ignoreCase: true, out object? twin) => twin,
        var name => throw TileEngineException.Invalid($"{name} is not a {value.GetType().Name} that can be used here"),
    };

    /// <inheritdoc cref="As(Enum, Type)"/>
    public static T? As<T>(this Enum value) where T : struct, Enum => (T?)value.As(typeof(T));

    /// <summary>As <see cref="As{T}"/>, with the first member for what is unset.</summary>
    public static T To<T>(this Enum? value) where T : struct, Enum => value?.As<T>() ?? default;

    /// <summary>Null for raw samples.</summary>
    public static PictureFormat? ToFormat(this V1.Encoding encoding) =>
        encoding == V1.Encoding.Raw ? null : encoding.As<PictureFormat>();

    /// <summary>On the wire, 0 stands for the newest version, so asking for a version 0 must fail before it gets there.</summary>
    public static long Named(this long? version)
    {
        if (version == 0)
        {
            throw new TileEngineException(FailureKind.NotFound, "there is no version 0; versions count from 1");
        }

        return version ?? 0;
    }

    public static string? OrNull(this string text) => text.Length == 0 ? null : text;

    public static DisplayOptions ToOptions(this V1.Display display) =>
        ByName.ToRecord<DisplayOptions>(display) with { ColourMap = display.Colormap.OrNull() };

    public static V1.Display ToMessage(this DisplayOptions options) =>
        new(ByName.ToMessage<V1.Display>(options)) { Colormap = options.ColourMap ?? "" };
}
