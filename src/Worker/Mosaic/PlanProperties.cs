using System.Runtime.CompilerServices;
using TileEngine.Worker.Scenes;

namespace TileEngine.Worker.Mosaic;

internal static class PlanProperties
{
    extension(ScenePlan plan)
    {
        /// <summary>What the image will keep from the plan's files.</summary>
        public ImageProperties Properties => FieldOf(plan);
    }

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "properties")]
    private static extern ref ImageProperties FieldOf(ScenePlan plan);
}
