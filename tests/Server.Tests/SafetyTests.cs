using System.Net.Http.Json;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json.Nodes;
using Google.Protobuf;
using Grpc.Core;
using Grpc.Net.Client;
using TileEngine.Client;
using TileEngine.Serving;
using TileEngine.V1;
using static TileEngine.Server.Tests.Fixtures;

namespace TileEngine.Server.Tests;

public sealed class SafetyTests(SharedServer server)
{
    [Theory]
    [InlineData("Origin", "https://elsewhere.example")]
    [InlineData("Origin", "null")]
    [InlineData("Origin", "http://127.0.0.1:1")]
    [InlineData("Sec-Fetch-Site", "cross-site")]
    [InlineData("Host", "rebound.example")]
    [InlineData("Host", "xn--")]
    public async Task A_page_from_elsewhere_cannot_write(string header, string value)
    {
        var body = JsonContent.Create(new { image = "forged", width = 1, height = 1 });
        using var request = new HttpRequestMessage(HttpMethod.Post, "api/v1/images") { Content = body };
        request.Headers.TryAddWithoutValidation(header, value);
        using var response = await server.Http.SendAsync(request);
        Assert.Equal(403, (int)response.StatusCode);
        Assert.False(response.Headers.Contains("Access-Control-Allow-Origin"));
        Assert.Null(server.Store.Find("forged"));
    }

    [Fact]
    public async Task Files_are_read_and_written_only_under_the_given_folders()
    {
        using var pixels = Flat(8, 8, 9);
        string inside = server.Folder["in"], outside = Directory.CreateDirectory(server.Folder["in-private"]).FullName;
        string secret = Scene(Path.Combine(outside, "secret.tif"), pixels);
        File.CreateSymbolicLink(Path.Combine(inside, "link.tif"), secret);
        Directory.CreateSymbolicLink(Path.Combine(inside, "door"), outside);
        File.CreateSymbolicLink(Path.Combine(inside, "loop.tif"), "loop.tif");
        string[] forbidden =
        [
            secret, "../in-private/secret.tif", "link.tif", "door/secret.tif", "door/*.tif", "loop.tif", "@" + secret,
            "/vsimem/x.tif", $"/vsizip/{inside}/x.zip", $"{server.Http.BaseAddress}x.tif",
        ];
        foreach (string path in forbidden)
        {
            AssertRefused(StatusCode.PermissionDenied, () => server.Grpc.Jobs.SubmitJob(Ingest("stolen", path)));
            var paint = new ApplyEditsRequest { Image = "photo", Edits = { new Edit { Composite = new() { File = path } } } };
            AssertRefused(StatusCode.PermissionDenied, () => server.Grpc.Edits.ApplyEdits(paint));
        }

        // These are allowed themselves, and lead outside only once they are read.
        File.WriteAllText(Path.Combine(inside, "list.txt"), secret);
        File.WriteAllText(Path.Combine(inside, "sly.txt"), "door/../in-private/secret.tif");
        File.CreateSymbolicLink(Scene(Path.Combine(inside, "beside.tif"), pixels) + ".aux.xml", secret);
        File.WriteAllText(Path.Combine(inside, "virtual.tif"), $"""
            <VRTDataset rasterXSize="8" rasterYSize="8"><VRTRasterBand dataType="Byte" band="1">
            <SimpleSource><SourceFilename>{secret}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>
            """);
        foreach (string path in (string[])["@list.txt", "@sly.txt", "beside.tif", "virtual.tif", "l*.tif", inside])
        {
            Assert.Equal(JobState.Failed, (await server.Grpc.Finish(Ingest("stolen", path))).State);
        }

        foreach (string path in (string[])[secret, "../escaped.tif", server.Folder["out"] + "/"])
        {
            AssertRefused(StatusCode.PermissionDenied,
                () => server.Grpc.Jobs.SubmitJob(new() { Export = new() { Image = "photo", Output = path } }));
        }

        AssertRefused(StatusCode.InvalidArgument,
            () => server.Grpc.Jobs.SubmitJob(Ingest("stolen", $"files:{Guid.Empty:N}/../../../../in-private/secret.tif")));
        AssertRefused(StatusCode.InvalidArgument, () => server.Grpc.Files.DeleteFiles(new() { Reference = "files:.." }));
        Assert.Null(server.Store.Find("stolen"));
        Scene(Path.Combine(inside, "fine.tif"), pixels);
        Assert.Equal(JobState.Succeeded, (await server.Grpc.Finish(Ingest("allowed", "fine.tif"))).State);
    }

    [Fact]
    public async Task An_uploaded_file_s_name_never_becomes_a_path()
    {
        using var call = server.Grpc.Files.UploadFiles();
        foreach (string name in (string[])["../../../x.tif", "..", "/etc/x", "a\\b\n*.tif"])
        {
            await call.RequestStream.WriteAsync(new() { Name = name, Data = ByteString.CopyFrom(1) });
        }

        await call.RequestStream.CompleteAsync();
        var stored = await server.Grpc.Files.DownloadFiles(new() { Reference = (await call).Reference }).All();
        Assert.Equal(["0/%2E.", "0/%2E.%2F..%2F..%2Fx.tif", "0/%2Fetc%2Fx", "0/a%5Cb%0A%2A.tif"],
            stored.Select(file => file.Name).Order(StringComparer.Ordinal));
    }

    [Fact]
    public void Another_address_needs_a_token_or_the_flag_and_the_tokens_must_differ()
    {
        var exposed = new ServerSettings { Store = "", Grpc = new(System.Net.IPAddress.Any, 1) };
        Assert.Contains("--open", Assert.Throws<TileEngineException>(exposed.Check).Message);
        Assert.Contains("differ",
            Assert.Throws<TileEngineException>((exposed with { ReadToken = "same", WriteToken = "same" }).Check).Message);
        Assert.Null(Record.Exception((exposed with { Open = true }).Check));
        Assert.Null(Record.Exception((exposed with { WriteToken = "w" }).Check));
    }

    [Fact]
    public async Task Tokens_limits_and_settings_from_a_file_the_environment_and_flags_all_hold()
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder["settings.json"], """
            { "read-token": "file", "write-token": "file-w", "max-upload": "1MB", "log-format": "json", "max-queued-jobs": 1 }
            """);
        var start = ServerProcess.Command(
            "serve", "--config", folder["settings.json"], "--store", folder["store"], "--write-token", "write");
        (start.Environment["TILEENGINE_READ_TOKEN"], start.Environment["TILEENGINE_WRITE_TOKEN"]) = ("read", "environment");
        using var guarded = new ServerProcess(start);
        using TileEngineClient reader = new(guarded.GrpcAddress, "read"), writer = new(guarded.GrpcAddress, "write");
        using TileEngineClient outranked = new(guarded.GrpcAddress, "environment");
        var create = new CreateImageRequest { Image = "a", Width = 100_000, Height = 100_000 };
        AssertRefused(StatusCode.Unauthenticated, () => guarded.Grpc.Images.ListImages(new()));
        AssertRefused(StatusCode.Unauthenticated, () => outranked.Images.ListImages(new()));
        AssertRefused(StatusCode.PermissionDenied, () => reader.Images.CreateImage(create));
        AssertRefused(StatusCode.PermissionDenied, () => reader.Jobs.ListJobs(new()));
        writer.Images.CreateImage(create);
        Assert.Equal(1, reader.Tiles.GetTile(new() { Image = "a" }).Version);
        Assert.Equal(401, await guarded.Http.Status("images/a/tiles/0/0/0.png"));
        Assert.Equal(401, await guarded.Http.Status("images/a/tiles/0/0/0.png?token=file"));
        Assert.Equal(200, await guarded.Http.Status("images/a/tiles/0/0/0.png?token=read"));
        Assert.Equal(401, (int)(await guarded.Http.DeleteAsync("api/v1/images/a?token=write")).StatusCode);
        Assert.Equal(200, await guarded.Http.Status("healthz"));

        // This client sends its password only when it is asked for one.
        using var patient = new HttpClient(
            new SocketsHttpHandler { UseProxy = false, Credentials = new System.Net.NetworkCredential("anyone", "read") });
        Assert.Equal(200, await patient.Status($"{guarded.Http.BaseAddress}images/a/tiles/0/0/0.png"));
        patient.DefaultRequestHeaders.Add("X-Requested-With", "a script");
        Assert.Equal(401, await patient.Status($"{guarded.Http.BaseAddress}wmts"));

        File.WriteAllBytes(folder["large.tif"], new byte[8 << 20]);
        Assert.Equal(StatusCode.ResourceExhausted,
            (await Assert.ThrowsAsync<RpcException>(() => writer.UploadAsync([folder["large.tif"]]))).StatusCode);
        Assert.Empty(Directory.GetFileSystemEntries(folder["store/.server/files"]));

        var endless = new SubmitJobRequest { Export = new() { Image = "a", Output = "files:a.tif" } };
        var (_, _) = (writer.Jobs.SubmitJob(endless), writer.Jobs.SubmitJob(endless));
        AssertRefused(StatusCode.ResourceExhausted, () => writer.Jobs.SubmitJob(endless));
        await ServerProcess.Until(() => Task.FromResult(guarded.Log.Length > 0));
        Assert.Equal("a", (string?)JsonNode.Parse(guarded.Log.Split('\n')[0])!["State"]!["Image"]);
    }

    [Fact]
    public async Task Both_ports_speak_tls_with_a_pem_certificate()
    {
        using var folder = new TempFolder();
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var certificate = new CertificateRequest("CN=127.0.0.1", key, HashAlgorithmName.SHA256)
            .CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        File.WriteAllText(folder["cert.pem"], certificate.ExportCertificatePem());
        File.WriteAllText(folder["key.pem"], key.ExportPkcs8PrivateKeyPem());
        using var secure = new ServerProcess(folder["store"], "--tls-cert", folder["cert.pem"], "--tls-key", folder["key.pem"]);
        var pinned = new SocketsHttpHandler
        {
            UseProxy = false,
            SslOptions = { RemoteCertificateValidationCallback = (_, shown, _, _) => certificate.Equals(shown) },
        };
        using var http = new HttpClient(pinned);
        using var channel = GrpcChannel.ForAddress(secure.GrpcAddress, new() { HttpClient = http });
        Assert.Equal(("https", "https"), (secure.HttpAddress.Scheme, secure.GrpcAddress.Scheme));
        Assert.Equal("ok\n", await http.GetStringAsync(new Uri(secure.HttpAddress, "healthz")));
        Assert.Empty(new Images.ImagesClient(channel).ListImages(new()).Images);
    }
}
