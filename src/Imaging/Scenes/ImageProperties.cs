using System.Globalization;
using TileEngine.Formats.Geo;

namespace TileEngine.Imaging.Scenes;

/// <summary>What an image keeps from its files, as text in its properties.</summary>
internal sealed record ImageProperties
{
    private const string TransformKey = "geo.transform", WktKey = "geo.wkt";
    private const string DirectoryKey = "geo.keys", DoublesKey = "geo.doubles", AsciiKey = "geo.ascii";
    private const string PositionKey = "position", NoDataKey = "nodata", IccKey = "icc", KindKey = "samples.kind";

    /// <summary>From level-0 pixels to coordinates.</summary>
    public Affine? Transform { get; init; }

    public Crs? Crs { get; init; }

    /// <summary>Where pixel (0, 0) lies in the frame of TIFF position tags.</summary>
    public Corner? Position { get; init; }

    public double? NoData { get; init; }

    public byte[]? IccProfile { get; init; }

    /// <summary>Null where none is stored; <see cref="ImageKinds.Of"/> then gives the default.</summary>
    public ImageKind? Kind { get; init; }

    public static ImageProperties Read(IReadOnlyDictionary<string, string> stored)
    {
        return new ImageProperties
        {
            Transform = Numbers<double>(TransformKey) is { Length: 6 } six ? Affine.Of(six) : null,
            Crs = stored.TryGetValue(WktKey, out string? wkt) ? Crs.Parse(wkt)
                : Numbers<ushort>(DirectoryKey) is { Length: > 0 } directory
                ? Crs.FromKeys(new GeoKeys(directory, Numbers<double>(DoublesKey), stored.GetValueOrDefault(AsciiKey, "")))
                : null,
            Position = Numbers<long>(PositionKey) is [var x, var y] ? new Corner(x, y) : null,
            NoData = Numbers<double>(NoDataKey) is [var value] ? value : null,
            IccProfile = stored.TryGetValue(IccKey, out string? profile) ? Convert.FromBase64String(profile) : null,
            Kind = stored.TryGetValue(KindKey, out string? kind) ? ImageKinds.Parse(kind) : null,
        };

        T[] Numbers<T>(string key) where T : IParsable<T> =>
            stored.TryGetValue(key, out string? text)
                ? [.. text.Split(',').Select(part => T.Parse(part, CultureInfo.InvariantCulture))]
                : [];
    }

    public IEnumerable<(string Key, string Value)> Entries()
    {
        (string Key, string? Value)[] all =
        [
            (TransformKey, Join(Transform?.ToArray())),
            (WktKey, Crs?.Text),
            (DirectoryKey, Join(Crs?.Keys?.Directory)),
            (DoublesKey, Join(Crs?.Keys?.Doubles)),
            (AsciiKey, Crs?.Keys?.Ascii),
            (PositionKey, Position is { } position ? Join([position.X, position.Y]) : null),
            (NoDataKey, NoData is { } value ? Join([value]) : null),
            (IccKey, IccProfile is null ? null : Convert.ToBase64String(IccProfile)),
            (KindKey, Kind?.Name()),
        ];
        return all.Where(entry => !string.IsNullOrEmpty(entry.Value)).Select(entry => (entry.Key, entry.Value!));
    }

    private static string? Join<T>(T[]? numbers) where T : IFormattable =>
        numbers is null ? null : string.Join(',', numbers.Select(number => number.ToString(null, CultureInfo.InvariantCulture)));
}
