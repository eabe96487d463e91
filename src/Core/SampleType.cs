using System.Diagnostics.CodeAnalysis;

namespace TileEngine;

/// <summary>The number type of one band of one pixel. The values are stored in manifests.</summary>
[SuppressMessage("Naming", "CA1720", Justification = "The members name number types.")]
public enum SampleType
{
    UInt8 = 0,
    Int8 = 1,
    UInt16 = 2,
    Int16 = 3,
    UInt32 = 4,
    Int32 = 5,
    Float32 = 6,
    Float64 = 7,
}
