using TileEngine.Canvas;
using TileEngine.Formats;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Bands;

/// <summary>
/// What an image's bands mean, and how each scene's become them. A difference is converted away where both sides say what
/// their samples are, and is named in a warning where they do not.
/// </summary>
internal sealed class BandPlan
{
    /// <summary>Scales pass through text and singles, so those that are meant to be equal agree only this well.</summary>
    private const double Tolerance = 1e-7;

    private readonly ImageFormat format;
    private readonly int? datum;
    private readonly Action<string> warn;
    private readonly HashSet<string> warned = [];

    /// <param name="scenes">The job's, which all fit the format.</param>
    /// <param name="format">The image's.</param>
    /// <param name="known">What it remembers so far.</param>
    /// <param name="hasPixels">Whether it holds samples already.</param>
    /// <param name="warn">Hears of each kind of difference once, with the first file that has it.</param>
    public BandPlan(
        IReadOnlyList<SceneBands> scenes, ImageFormat format, ImageProperties known, bool hasPixels, Action<string> warn)
    {
        (this.format, this.warn, datum) = (format, warn, Heights.DatumOf(known.Crs));
        string? unit = format.Bands == 1 ? Heights.UnitOf(known.Crs) : null;
        var model = Model(scenes, unit);
        Bands = known.Bands.Count == format.Bands ? known.Bands
            : model is null ? BandInfo.Rgb
            : hasPixels && unit is not null ? [model.Bands[0] with { Unit = unit }]
            : model.Bands;
        if (hasPixels && known.Bands.Count == 0 && Bands.Any(band => band.Scale is not null))
        {
            Warn(model!, "the image records no scale or offset for its bands, and is taken to have this file's");
        }
    }

    public IReadOnlyList<BandInfo> Bands { get; }

    /// <summary>The scene with the image's bands.</summary>
    public IScene Fit(IScene scene, SceneBands own)
    {
        if (datum is not null && Heights.DatumOf(own.First.Geo.Crs) is { } theirs && theirs != datum)
        {
            Warn(own, "its heights are above another vertical datum than the image's, and are not shifted");
        }

        BandMap[] maps = [.. Order(own).Select((source, band) => Convert(own, source, Bands[band]))];
        bool isSame = own.Bands.Count == maps.Length && maps.Index().All(map => map.Item == new BandMap(map.Index));
        return isSame ? scene : new MappedScene(scene, maps, warn);
    }

    private static double Snapped(double value) =>
        Math.Abs(value - Math.Round(value)) <= Tolerance * Math.Max(1, Math.Abs(value)) ? Math.Round(value) : value;

    /// <summary>The place of each wanted label among a scene's, if they are the same labels and no two are alike.</summary>
    private static int[]? Match(IEnumerable<string?> wanted, IEnumerable<string?> own)
    {
        var labels = own.Select(label => label?.ToUpperInvariant()).ToList();
        int[] places = [.. wanted.Select(label => label is null ? -1 : labels.IndexOf(label.ToUpperInvariant()))];
        return places.Contains(-1) || places.Distinct().Count() < places.Length ? null : places;
    }

    /// <summary>
    /// The scene whose bands a new image takes. Its heights are in the unit of the image's coordinate system. Of integers it
    /// has the finest steps and the lowest zero, so that the others' samples fit.
    /// </summary>
    private SceneBands? Model(IReadOnlyList<SceneBands> scenes, string? unit)
    {
        var whole = scenes.Where(scene => scene.Bands.Count == format.Bands).ToList();
        double? metres = Heights.MetresIn(unit ?? "");
        var inUnit = whole.FindAll(scene => metres is not null && Heights.MetresIn(scene.Bands[0].Unit ?? "") == metres);
        var candidates = inUnit.Count > 0 ? inUnit : whole;
        return format.Type.IsFloat() || candidates.Exists(scene => scene.Bands[0].Scale is null)
            ? candidates.FirstOrDefault()
            : candidates.MinBy(scene => ((float)Math.Abs(scene.Bands[0].Scale!.Value), scene.Bands[0].Offset));
    }

    /// <summary>For each of the image's bands, the scene's: by name, else by colour, else by place.</summary>
    private int[] Order(SceneBands own)
    {
        if (own.Bands.Count != Bands.Count)
        {
            return new int[Bands.Count];
        }

        if (Match(Bands.Select(band => band.Name), own.Bands.Select(band => band.Name)) is { } byName)
        {
            return byName;
        }

        int[] order = [.. Enumerable.Range(0, Bands.Count)];
        if (BandInfo.FindRgb(Bands) is { } wanted && BandInfo.FindRgb(own.Bands) is { } given)
        {
            foreach (var (band, source) in wanted.Concat(order.Except(wanted)).Zip(given.Concat(order.Except(given))).ToList())
            {
                order[band] = source;
            }
        }

        if (Bands.Count > 1 && order.Index().Any(pair => AreUnlike(Bands[pair.Index], own.Bands[pair.Item])))
        {
            Warn(own, "its bands have other names or colours than the image's, and are taken in the order that they come");
        }

        return order;

        static bool AreUnlike(BandInfo a, BandInfo b) =>
            Differ(a.Name, b.Name) || (a.Role != BandInfo.Grey && b.Role != BandInfo.Grey && Differ(a.Role, b.Role));

        static bool Differ(string? a, string? b) =>
            a is not null && b is not null && !a.Equals(b, StringComparison.OrdinalIgnoreCase);
    }

    private BandMap Convert(SceneBands own, int source, BandInfo wanted)
    {
        var (given, same) = (own.Bands[source], new BandMap(source));
        if (UnitFactor(given.Unit, wanted.Unit) is not { } factor)
        {
            Warn(own, $"its bands' unit is {given.Unit} and the image's is {wanted.Unit}; the samples are not converted");
            return same;
        }

        double gain = factor * (given.Scale ?? 1) / (wanted.Scale ?? 1);
        double offset = ((factor * (given.Offset ?? 0)) - (wanted.Offset ?? 0)) / (wanted.Scale ?? 1);
        offset = format.Type.IsFloat() ? offset : Snapped(offset);
        var map = new BandMap(source, Math.Abs(gain) < 0.5 ? gain : Snapped(gain), offset);
        if (map.KeepsValues)
        {
            return same;
        }

        // A file without a scale may well have one that it does not tell.
        if (format.IsCategorical || given.Scale is null != wanted.Scale is null)
        {
            Warn(own, $"its bands have {Scaling(given)} and the image's {Scaling(wanted)}; the samples are not converted");
            return same;
        }

        if (!format.Type.IsFloat() && !(double.IsInteger(map.Gain) && double.IsInteger(map.Offset)))
        {
            Warn(own, "its bands are converted to the image's scale, offset and unit, and rounded to whole samples");
        }

        return map;

        static string Scaling(BandInfo band) =>
            band.Scale is null ? "no scale or offset" : $"scale {band.Scale} and offset {band.Offset}";

        static double? UnitFactor(string? from, string? to) =>
            from is null || to is null || from == to ? 1 : Heights.MetresIn(from) / Heights.MetresIn(to);
    }

    private void Warn(SceneBands scene, string difference)
    {
        if (warned.Add(difference))
        {
            warn($"{scene.First.Path}: {difference}");
        }
    }
}
