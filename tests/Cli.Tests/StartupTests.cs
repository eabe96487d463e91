using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;

namespace TileEngine.Cli.Tests;

public sealed class StartupTests
{
    [Theory]
    [InlineData("Wavelet")]
    [InlineData("Canvas")]
    [InlineData("Formats")]
    [InlineData("Imaging")]
    [InlineData("Mosaic")]
    public void Kernels_use_nothing_that_spoils_compiling_ahead_of_time(string project)
    {
        using var file = new PEReader(File.OpenRead(Path.Combine(AppContext.BaseDirectory, $"TileEngine.{project}.dll")));
        var code = file.GetMetadataReader();
        var compiledAtEveryStart = code.MethodDefinitions.Select(code.GetMethodDefinition)
            .Where(method => method.ImplAttributes.HasFlag(MethodImplAttributes.AggressiveOptimization));
        Assert.Empty(compiledAtEveryStart.Select(method => code.GetString(method.Name)));

        // Quick and BytePicks have stand-ins for these.
        var called = code.MemberReferences.Select(member => code.GetString(code.GetMemberReference(member).Name));
        Assert.DoesNotContain(
            called, name => name.EndsWith("Native", StringComparison.Ordinal) || name == "MultiplyAddEstimate");
    }

    [Fact]
    public void A_profile_is_kept_for_each_set_of_flags_that_succeeds_and_nothing_else_is_left()
    {
        Assert.SkipWhen(Environment.ProcessorCount == 1, "the runtime keeps no profile on one core");
        using var here = new Workspace();
        here.Environment["TILEENGINE_STARTUP"] = here["profiles"];
        Directory.CreateDirectory(here["store"]);
        here.Run("list").Succeeded();
        string profile = Assert.Single(Directory.GetFiles(here["profiles"]));
        here.Run("list").Succeeded();
        Assert.Equal(1, here.Run("info absent").ExitCode);
        Assert.Equal(profile, Assert.Single(Directory.GetFiles(here["profiles"])));

        // A folder that cannot be made is no failure.
        here.Environment["TILEENGINE_STARTUP"] = profile;
        here.Run("list").Succeeded();
    }
}
