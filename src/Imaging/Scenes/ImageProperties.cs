using System.Globalization;
using TileEngine.Canvas;
using TileEngine.Formats;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Metadata;

namespace TileEngine.Imaging.Scenes;

/// <summary>What an image keeps from its files, as text in its properties.</summary>
internal sealed record ImageProperties
{
    private const string TransformKey = "geo.transform", WktKey = "geo.wkt";
    private const string DirectoryKey = "geo.keys", DoublesKey = "geo.doubles", AsciiKey = "geo.ascii";
    private const string PositionKey = "position", NoDataKey = ImageSnapshot.NoDataProperty, IccKey = "icc";
    private const string KindKey = "samples.kind", BandsKey = "samples.bands", TableKey = "samples.colours";
    private const string StretchKey = "display.stretch", ChosenKey = "display.chosen";
    private const string CanvasKey = "canvas", TurnKey = "canvas.turn", PoseKey = "canvas.pose", DpiKey = "dpi", ExifKey = "exif";

    /// <summary>From level-0 pixels to coordinates.</summary>
    public Affine? Transform { get; init; }

    public Crs? Crs { get; init; }

    /// <summary>Where pixel (0, 0) lies in the frame of TIFF position tags.</summary>
    public Corner? Position { get; init; }

    /// <summary>The picture that the files were cropped from, on level 0. <see cref="Panorama"/> interprets it.</summary>
    public PixelRect? Canvas { get; init; }

    public Turn Turn { get; init; }

    /// <summary>See <see cref="FileCanvas.Pose"/>.</summary>
    public string? Pose { get; init; }

    /// <summary>Of level 0.</summary>
    public Dpi? Dpi { get; init; }

    /// <summary>The main EXIF fields, as a block.</summary>
    public byte[]? Exif { get; init; }

    public double? NoData { get; init; }

    public byte[]? IccProfile { get; init; }

    /// <summary>Null where none is stored; <see cref="ImageKinds.Of"/> then gives the default.</summary>
    public ImageKind? Kind { get; init; }

    /// <summary>One for each band; empty for an image that never took note of its files' bands.</summary>
    public IReadOnlyList<BandInfo> Bands { get; init; } = [];

    /// <summary>Red, green, blue and alpha for each code of an image of classes.</summary>
    public byte[]? ColourTable { get; init; }

    /// <summary>For each band, the samples that pictures show as black and as white.</summary>
    public double[]? Stretch { get; init; }

    /// <summary>True if a user chose the stretch, so that new scenes leave it alone.</summary>
    public bool IsStretchChosen { get; init; }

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
            Canvas = Numbers<long>(CanvasKey) is [var left, var top, var wide, var high] ? new(left, top, wide, high) : null,
            Turn = stored.GetValueOrDefault(TurnKey) switch { "full" => Turn.Full, "sphere" => Turn.Sphere, _ => Turn.None },
            Pose = stored.GetValueOrDefault(PoseKey),
            Dpi = Numbers<double>(DpiKey) is [var across, var down] ? new(across, down) : null,
            Exif = Bytes(ExifKey),
            NoData = Numbers<double>(NoDataKey) is [var value] ? value : null,
            IccProfile = Bytes(IccKey),
            Kind = stored.TryGetValue(KindKey, out string? kind) ? ImageKinds.Parse(kind) : null,
            Bands = [.. Enumerable.Range(0, Math.Min(Numbers<int>(BandsKey).FirstOrDefault(), Limits.BandsMax)).Select(Band)],
            ColourTable = Bytes(TableKey),
            Stretch = Numbers<double>(StretchKey) is { Length: > 0 } ends ? ends : null,
            IsStretchChosen = stored.ContainsKey(ChosenKey),
        };

        BandInfo Band(int band) => new()
        {
            Name = stored.GetValueOrDefault(BandKey(band, "name")),
            Role = stored.GetValueOrDefault(BandKey(band, "role")),
            Scale = Numbers<double>(BandKey(band, "scale")) is [var scale] ? scale : null,
            Offset = Numbers<double>(BandKey(band, "offset")) is [var offset] ? offset : null,
            Unit = stored.GetValueOrDefault(BandKey(band, "unit")),
        };

        byte[]? Bytes(string key) => stored.TryGetValue(key, out string? text) ? Convert.FromBase64String(text) : null;

        T[] Numbers<T>(string key) where T : IParsable<T> =>
            stored.TryGetValue(key, out string? text)
                ? [.. text.Split(',').Select(part => T.Parse(part, CultureInfo.InvariantCulture))]
                : [];
    }

    /// <summary>Replaces an image's stretch; null removes it.</summary>
    public static void StoreStretch(ImageEditor editor, double[]? stretch, bool isChosen)
    {
        editor.SetProperty(StretchKey, Join(stretch));
        editor.SetProperty(ChosenKey, isChosen ? "true" : null);
    }

    /// <summary>Notes that an image's canvas is a full turn, unless more is known of it already.</summary>
    public void StoreFullTurn(ImageEditor editor) => editor.SetProperty(TurnKey, Turn == Turn.Sphere ? "sphere" : "full");

    /// <summary>All but the stretch, which is known only once the pixels are.</summary>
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
            (CanvasKey, Canvas?.ToString()),
            (TurnKey, Turn == Turn.None ? null : Turn.ToString().ToLowerInvariant()),
            (PoseKey, Pose),
            (DpiKey, Dpi is { } dpi ? Join([dpi.X, dpi.Y]) : null),
            (ExifKey, Exif is null ? null : Convert.ToBase64String(Exif)),
            (NoDataKey, NoData is { } value ? Join([value]) : null),
            (IccKey, IccProfile is null ? null : Convert.ToBase64String(IccProfile)),
            (KindKey, Kind?.Name()),
            (TableKey, ColourTable is null ? null : Convert.ToBase64String(ColourTable)),
            (BandsKey, Bands.Count == 0 ? null : Join([Bands.Count])),
            .. Bands.SelectMany(BandEntries),
        ];
        return all.Where(entry => !string.IsNullOrEmpty(entry.Value)).Select(entry => (entry.Key, entry.Value!));
    }

    private static string BandKey(int band, string field) => $"band.{band + 1}.{field}";

    private static (string, string?)[] BandEntries(BandInfo info, int band) =>
    [
        (BandKey(band, "name"), info.Name),
        (BandKey(band, "role"), info.Role),
        (BandKey(band, "scale"), info.Scale is { } scale ? Join([scale]) : null),
        (BandKey(band, "offset"), info.Offset is { } offset ? Join([offset]) : null),
        (BandKey(band, "unit"), info.Unit),
    ];

    private static string? Join<T>(T[]? numbers) where T : IFormattable =>
        numbers is null ? null : string.Join(',', numbers.Select(number => number.ToString(null, CultureInfo.InvariantCulture)));
}
