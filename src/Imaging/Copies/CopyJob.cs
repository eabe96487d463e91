using TileEngine.Canvas;
using TileEngine.Imaging.Scenes;

namespace TileEngine.Imaging.Copies;

/// <summary>Makes a new lossy image of what one version of another shows, without its history or its record of scenes.</summary>
internal static class CopyJob
{
    public static CopyResult Run(ImageStore store, CopyRequest request, JobContext context)
    {
        var options = EditOptions.For(context, "copying") with { RequestId = request.RequestId };
        return new CopyResult().In(store.Edit(request.Image, $"copy {request.Source}", Write, options));

        void Write(ImageEditor editor)
        {
            var source = store.Get(request.Source, request.Version);
            if (editor.Base is not null)
            {
                throw new TileEngineException(FailureKind.AlreadyExists, $"there is an image '{request.Image}' already");
            }

            editor.Define(source.Format with { Basis = Basis.Haar, Quality = request.Quality });
            ImageKinds.Of(source).CheckQuality(request.Quality);
            editor.CopyAll(source);
        }
    }
}
