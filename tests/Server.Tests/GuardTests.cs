using Grpc.Core;
using TileEngine.Formats.Geo;
using TileEngine.Formats.Writing;
using TileEngine.V1;
using static TileEngine.Server.Tests.Fixtures;

namespace TileEngine.Server.Tests;

/// <summary>What a client can neither reach nor learn.</summary>
public sealed class GuardTests(SharedServer server)
{
    [Theory]
    [InlineData("+proj=tmerc +init=/private/list:1", false)]
    [InlineData("+proj=tmerc +init = list:1", false)]
    [InlineData("+proj=longlat +nadgrids=@null,../grid.gsb", false)]
    [InlineData("+proj=longlat +geoidgrids=a/../../grid.gtx", false)]
    [InlineData("+proj=longlat +nadgrids=~/grid.gsb", false)]
    [InlineData(@"+proj=longlat +nadgrids=C:\grid.gsb", false)]
    [InlineData("""BOUNDCRS[PARAMETERFILE["Latitude and longitude difference file","/private/grid.gsb"]]""", false)]
    [InlineData("""PROJCS["a",EXTENSION["PROJ4","+proj=merc +nadgrids= /private/grid.gsb"]]""", false)]
    [InlineData("+proj=longlat +to_meter=1/3 +nadgrids=@null,ntf_r93.gsb +init=epsg:4326", true)]
    [InlineData("""PROJCRS["NAD83(CSRS) / UTM",SCOPE["land and/or sea"],ID["a",1,URI["https://example.org/a"]]]""", true)]
    public void A_confined_job_s_coordinate_system_names_no_file_outside_proj_s_own(string definition, bool isAllowed)
    {
        CrsFiles.RequireConfined(definition, new JobContext());
        var refusal = Record.Exception(() => CrsFiles.RequireConfined(definition, new() { CheckInputPath = _ => { } }));
        Assert.Equal(isAllowed, refusal is null);
    }

    [Theory]
    [InlineData("")]
    [InlineData(".prj")]
    [InlineData(".png.aux.xml")]
    public async Task Such_a_system_is_refused_in_the_request_and_in_side_files(string sideFile)
    {
        using var folder = new TempFolder();
        using var pixels = Flat(8, 8, 9);
        string crs = $"+proj=tmerc +ellps=WGS84 +init={folder["private"]}:1";
        File.WriteAllText(folder["private"], "<1> +lon_0=77 <>\n");
        File.WriteAllBytes(folder["plain.png"], ImageEncoder.Encode(pixels, PictureFormat.Png));
        File.WriteAllText(folder["plain.pgw"], "1\n0\n0\n-1\n0\n0\n");
        string sideText = sideFile == ".prj" ? crs : $"<PAMDataset><SRS>{crs}</SRS></PAMDataset>";
        File.WriteAllText(folder[sideFile == "" ? "unused" : "plain" + sideFile], sideText);
        var upload = await server.Grpc.UploadAsync(Directory.GetFiles(folder.Path, "plain.*"));
        var request = Ingest("placed by a secret", upload.Reference);
        request.Ingest.Scenes.Crs = sideFile == "" ? crs : "";
        Assert.Equal((int)StatusCode.PermissionDenied, (await server.Grpc.Finish(request)).Error?.Code);
    }

    [Fact]
    public async Task No_error_says_where_the_store_lies()
    {
        await using var local = await LocalServer.Start();
        local.Store.Create("broken", 8, 8);
        File.WriteAllText(Directory.GetFiles(local.Folder["store/images/broken"], "pages-*").Single(), "torn");
        const string Wmts = "wmts?request=GetTile&layer=none&tilematrix=0&tilerow=0&tilecol=0&format=image/png";
        var told = new List<string>();
        foreach (string path in (string[])[Wmts, "images/none.dzi", "images/broken.dzi", "api/v1/images"])
        {
            told.Add(await (await local.Http.GetAsync(path)).Content.ReadAsStringAsync());
        }

        ExportSpec Export(string image) => new() { Image = image, Output = "files:a.png" };
        SubmitJobRequest[] jobs =
        [
            new() { Export = Export("none") }, new() { Export = Export("broken") },
            new() { Verify = new() }, new() { Compact = new() },
        ];
        foreach (var job in jobs)
        {
            told.Add((await local.Grpc.Finish(job)).ToString());
        }

        Assert.All(told, text => Assert.Matches("no image 'none'|images/broken/pages-", text));
        Assert.All(told, text => Assert.DoesNotContain(local.Folder.Path, text));
    }

    [Fact]
    public void A_request_id_serves_only_the_work_that_it_came_with_even_after_a_compaction()
    {
        var (edits, images) = (server.Grpc.Edits, server.Grpc.Images);
        var create = new CreateImageRequest { Image = "once", Width = 8, Height = 8, RequestId = "create" };
        var paint = new ApplyEditsRequest { Image = "once", RequestId = "paint", Edits = { Fill(Rect(0, 0, 4, 4), 10) } };
        images.CreateImage(create);
        edits.ApplyEdits(paint);
        edits.ApplyEdits(new() { Image = "once", Edits = { Fill(Rect(0, 0, 4, 4), 20) } });
        Assert.Equal(2, edits.ApplyEdits(paint).Image.Version);

        Canvas.StoreUpkeep.Compact(server.Store, "once", new() { KeepVersions = 1 });
        Assert.Equal((3, 3), (edits.ApplyEdits(paint).Image.Version, images.CreateImage(create).Version));
        paint.Edits[0].Paint.Opacity = 0.5;
        AssertRefused(StatusCode.AlreadyExists, () => edits.ApplyEdits(paint));
        AssertRefused(StatusCode.AlreadyExists, () => images.CreateImage(new(create) { Bands = 1 }));
        var revert = new RevertImageRequest { Image = "once", Version = 3, RequestId = "paint" };
        AssertRefused(StatusCode.AlreadyExists, () => images.RevertImage(revert));
        Assert.Equal(3, server.Store.Get("once").Version);
    }

    [Fact]
    public async Task An_uploaded_scene_is_known_by_the_name_that_it_was_sent_under()
    {
        using var folder = new TempFolder();
        using var pixels = TestPictures.Photo(64, 64, seed: 1);
        string[] names = ["west (1) #1.tif", "east [100%].tif"];
        var upload = await server.Grpc.UploadAsync([Scene(folder[names[0]], pixels), Scene(folder[names[1]], pixels, left: 40)]);
        var scenes = new Scenes { Inputs = { upload.Files } };
        var job = await server.Grpc.Finish(new() { Mosaic = new() { Image = "named", Scenes = scenes, Reference = names[1] } });
        Assert.Null(job.Error);
        Assert.Equal(names, job.Mosaic.Scenes.Select(scene => scene.Name));
    }
}
