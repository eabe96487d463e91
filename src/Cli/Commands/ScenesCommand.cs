using System.CommandLine;
using System.Globalization;
using System.Text.Json;
using TileEngine.Mosaic.Record;

namespace TileEngine.Cli.Commands;

internal sealed class ScenesCommand : Command, IRequestCommand<SceneQuery>
{
    private readonly Argument<string> image;
    private readonly Flags<SceneQuery> flags;

    public ScenesCommand() : base("scenes", "List the scenes of a mosaic, or name the one that shows at a pixel.")
    {
        (image, flags) = (this.ImageArgument(), new(this));
        flags.Add("--at", "X,Y", "Only the scene that shows at this pixel of level 0.",
            (query, value) => query with { At = Values.Corner(value.Flag, value.Text) });
        flags.Add("--region", "X,Y,W,H", "Only the scenes that meet this rectangle of level 0.",
            (query, value) => query with { Within = value.Rect() });
        flags.Add("--version", "N", "Default: the newest.", (query, value) => query with { Version = value.Long() });
        var json = SummaryJson.Flag(this);
        SetAction(parsed =>
        {
            var query = Request(parsed);
            using var backend = Backends.Open(parsed);
            var scenes = backend.Scenes(query);
            if (parsed.GetValue(json))
            {
                SummaryJson.Print(scenes, Write);
            }
            else
            {
                Print(scenes, query);
            }
        });
    }

    public SceneQuery Request(ParseResult parsed) => flags.Apply(parsed, new(parsed.GetValue(image)!));

    private static void Print(IEnumerable<SceneSummary> scenes, SceneQuery query)
    {
        bool isAny = false;
        foreach (var scene in scenes)
        {
            (bool Holds, string Word)[] marks = [(scene.Reference, "reference"), (scene.Kept, "kept"), (scene.Edited, "edited")];
            string date = scene.Date?.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture) ?? "no date";
            string gains = string.Join(',', scene.Gains.Select((gain, band) => band < 4 ? $"{gain:0.000}" : "...").Take(5));
            string notes = string.Concat(marks.Where(mark => mark.Holds).Select(mark => $", {mark.Word}"));
            string name = Terminal.Printable(scene.Name);
            Console.WriteLine($"{scene.Id,-5} {date,-10}  {name}  at {scene.Bounds}, gain {gains}{notes}");
            isAny = true;
        }

        if (!isAny)
        {
            Terminal.Say(query is { At: null, Within: null } ? "the image records no scene" : "no recorded scene is there");
        }
    }

    private static void Write(Utf8JsonWriter json, SceneSummary scene)
    {
        json.WriteStartObject();
        json.WriteNumber("id", scene.Id);
        json.WriteString("name", scene.Name);
        json.WriteStartArray("sources");
        foreach (string source in scene.Sources)
        {
            json.WriteStringValue(source);
        }

        json.WriteEndArray();
        json.WriteString("fingerprint", scene.Fingerprint);
        json.WriteString("date", scene.Date?.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss'Z'", CultureInfo.InvariantCulture));
        json.WriteNumber("level", scene.Level);
        SummaryJson.Write(json, "bounds", scene.Bounds);
        SummaryJson.Write(json, "outline", scene.Outline);
        SummaryJson.Write(json, "gains", scene.Gains);
        SummaryJson.Write(json, "offsets", scene.Offsets);
        json.WriteString("blend", scene.Blend.ToString().ToLowerInvariant());
        json.WriteString("seams", scene.Seams.ToString().ToLowerInvariant());
        json.WriteString("clouds", scene.Clouds.ToString().ToLowerInvariant());
        json.WriteBoolean("balanced", scene.Balanced);
        json.WriteBoolean("reference", scene.Reference);
        json.WriteBoolean("kept", scene.Kept);
        json.WriteBoolean("edited", scene.Edited);
        json.WriteEndObject();
    }
}
