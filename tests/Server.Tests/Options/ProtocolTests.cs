using System.Collections;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using TileEngine.Canvas;
using TileEngine.GrpcApi.Mapping;
using TileEngine.Imaging;
using TileEngine.Imaging.Composites;
using TileEngine.Imaging.Copies;
using TileEngine.Imaging.Edits;
using TileEngine.Imaging.Export;
using TileEngine.Imaging.Ingest;
using TileEngine.Imaging.Scenes;
using TileEngine.Mosaic;
using TileEngine.Mosaic.Record;
using TileEngine.Worker.Distribution;
using TileEngine.Worker.Jobs;

namespace TileEngine.Server.Tests.Options;

/// <summary>No property is lost on its way through gRPC or the journal, and no field of a message goes unused.</summary>
public sealed class ProtocolTests
{
    private const string Image = "a";

    [Fact]
    public void Every_option_of_a_job_crosses_the_wire()
    {
        // A job's commit is named by the server, so the requests' own ids stay behind.
        var specs = Variants.Of<JobSpec>().Where(spec => !HasValue(spec, ".RequestId"));
        var withWork = specs.Select(spec => HasValue(spec, ".Image") ? spec : spec with { Verify = new(null) });
        AssertCarried(withWork, spec => spec.ToMessage(), message => message.ToSpec(), "SubmitJobRequest.request_id");
    }

    [Fact]
    public void Every_option_of_an_edit_crosses_the_wire() => AssertCarried(
        Variants.Of<EditRequest>(), request => request.ToMessage(file => file), message => message.ToRequest(file => file));

    [Fact]
    public void Every_part_of_a_result_crosses_the_wire()
    {
        // The client knows the names that it gave.
        var ingests = Variants.Of<IngestResult>().Select(result => result with { Image = Image });
        var mosaics = Variants.Of<MosaicResult>().Select(result => result with { Image = Image });
        var composites = Variants.Of<CompositeResult>().Select(result => result with { Image = Image });
        var copies = Variants.Of<CopyResult>().Select(result => result with { Image = Image });
        var exports = Variants.Of<ExportResult>().Select(result => result with { Output = Image });
        var (compactions, checks) = (Variants.Of<CompactResult>(), Variants.Of<VerifyResult>());
        AssertCarried(ingests, made => Told(new() { Ingest = made }).Ingest, message => message.ToResult(Image));
        AssertCarried(mosaics, made => Told(new() { Mosaic = made }).Mosaic, message => message.ToResult(Image));
        AssertCarried(composites, made => Told(new() { Composite = made }).Composite, message => message.ToResult(Image));
        AssertCarried(copies, made => Told(new() { Copy = made }).Copy, message => message.ToResult(Image));
        AssertCarried(exports, made => Told(new() { Export = made }).Export, message => message.ToResult(Image));
        AssertCarried(compactions, one => Told(new() { Compact = [one] }).Compact.Images[0], UpkeepMapping.ToResult);
        AssertCarried(checks, one => Told(new() { Verify = [one] }).Verify.Images[0], UpkeepMapping.ToResult);

        static V1.Job Told(JobResult result) => JobRecord.New(new(), null).Succeeded(result).ToMessage();
    }

    [Fact]
    public void Every_part_of_an_image_s_summary_crosses_the_wire()
    {
        // On the wire, the kind says whether the samples are codes.
        var summaries = Variants.Of<ImageSummary>()
            .Select(image => image with { Format = image.Format with { IsCategorical = image.Kind == ImageKind.Classes } });
        string[] notCarried = ["Image.id", "Image.error", "Image.overview_level"];
        AssertCarried(summaries, ImageMapping.ToMessage, ImageMapping.ToSummary, notCarried);
    }

    [Fact]
    public void Every_part_of_a_scene_and_of_a_question_about_scenes_crosses_the_wire()
    {
        AssertCarried(Variants.Of<SceneSummary>(), RecordMapping.ToMessage, RecordMapping.ToSummary);
        string[] paging = ["ListScenesRequest.page_size", "ListScenesRequest.page_token"];
        var queries = Variants.Of<SceneQuery>();
        AssertCarried(queries, ByName.ToMessage<V1.ListScenesRequest>, sent => ByName.ToRecord<SceneQuery>(sent), paging);
    }

    [Fact]
    public void Every_option_of_a_new_image_crosses_the_wire() => AssertCarried(
        Variants.Of<CreateRequest>(), ByName.ToMessage<V1.CreateImageRequest>, sent => ByName.ToRecord<CreateRequest>(sent));

    [Fact]
    public void Every_state_of_a_job_has_a_name_on_the_wire() =>
        Assert.Equal(Enum.GetValues<V1.JobState>()[1..], Enum.GetValues<JobState>().Select(state => state.To<V1.JobState>()));

    [Fact]
    public void Every_option_and_result_survives_the_journal_and_counts_in_the_digest()
    {
        var specs = Variants.Of<JobSpec>().DistinctBy(spec => string.Join(',', Variants.Leaves(spec))).ToList();
        Assert.Equal(specs.Count, specs.DistinctBy(JobFormat.Digest).Count());
        foreach (var spec in specs)
        {
            Variants.AssertSame(spec, Stored(JobRecord.New(spec, null)).Spec, "the journal");
        }

        foreach (var result in Variants.Of<JobResult>())
        {
            Variants.AssertSame(result, Stored(JobRecord.New(new(), null).Succeeded(result)).Result, "the journal");
        }

        static JobRecord Stored(JobRecord job) => JobFormat.Read(JobFormat.Write(job));
    }

    [Fact]
    public void Every_option_reaches_the_other_nodes_of_a_cluster()
    {
        foreach (var run in Variants.Of<RunDescription>())
        {
            Variants.AssertSame(run, RunDescription.FromJson(run.ToJson()), "a run's description");
        }
    }

    private static bool HasValue(JobSpec spec, string pathEnd) =>
        Variants.Leaves(spec).Exists(leaf => leaf.Value is not null && leaf.Path.EndsWith(pathEnd, StringComparison.Ordinal));

    private static void AssertCarried<TRecord, TMessage>(
        IEnumerable<TRecord> records, Func<TRecord, TMessage> send, Func<TMessage, TRecord> receive, params string[] notCarried)
        where TMessage : IMessage<TMessage>, new()
    {
        var unused = Declared(new TMessage().Descriptor).Except(notCarried).ToHashSet();
        foreach (var record in records)
        {
            var message = new MessageParser<TMessage>(() => new()).ParseFrom(send(record).ToByteArray());
            Variants.AssertSame(record, receive(message), "gRPC");
            unused.ExceptWith(Used(message));
        }

        Assert.True(unused.Count == 0, $"nothing in {typeof(TRecord).Name} corresponds to {string.Join(", ", unused)}");
    }

    private static IEnumerable<string> Declared(MessageDescriptor message) =>
        message.Fields.InDeclarationOrder().SelectMany(field => IsOurs(field) ? Declared(field.MessageType) : [Name(field)]);

    private static IEnumerable<string> Used(IMessage message) =>
        from field in message.Descriptor.Fields.InDeclarationOrder()
        let value = field.Accessor.GetValue(message)
        where !Equals(value, field.Accessor.GetValue(message.Descriptor.Parser.ParseFrom([])))
        from item in value is IList items ? items.Cast<object>() : [value]
        from name in IsOurs(field) ? Used((IMessage)item) : [Name(field)]
        select name;

    private static bool IsOurs(FieldDescriptor field) =>
        field.FieldType == FieldType.Message && field.MessageType.File.Package == field.File.Package;

    private static string Name(FieldDescriptor field) => $"{field.ContainingType.Name}.{field.Name}";
}
