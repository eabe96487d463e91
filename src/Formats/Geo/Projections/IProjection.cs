namespace TileEngine.Formats.Geo.Projections;

/// <summary>A map projection between degrees and metres. A point outside its domain becomes NaN.</summary>
internal interface IProjection
{
    (double X, double Y) Project(double longitude, double latitude);

    (double Longitude, double Latitude) Unproject(double x, double y);
}
