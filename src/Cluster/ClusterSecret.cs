using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Orleans.Connections.Security;

namespace TileEngine.Cluster;

/// <summary>
/// The identity that a cluster's nodes share. Each derives the same key pair from the secret, and both ends of a connection prove
/// by TLS that they hold it. So there is no certificate to issue or to renew.
/// </summary>
internal sealed class ClusterSecret : IDisposable
{
    /// <summary>Whoever reaches a silo port sees the public key, and can test guesses against it at leisure.</summary>
    private const int LengthMin = 16, Iterations = 100_000;

    private const string Name = "tileengine-node";

    /// <param name="secret">Space around it is left out, since files and commands often add a line end.</param>
    /// <param name="cluster">Its name, so that two clusters with one secret have two identities.</param>
    public ClusterSecret(string secret, string cluster)
    {
        byte[] salt = Encoding.UTF8.GetBytes($"{Name} {cluster}");
        byte[] number = Rfc2898DeriveBytes.Pbkdf2(secret.Trim(), salt, Iterations, HashAlgorithmName.SHA256, outputLength: 32);

        // It must be less than the curve's order.
        number[0] &= 0x7F;
        using var key = ECDsa.Create(new ECParameters { Curve = ECCurve.NamedCurves.nistP256, D = number });
        using var made = new CertificateRequest($"CN={Name}", key, HashAlgorithmName.SHA256)
            .CreateSelfSigned(DateTimeOffset.UnixEpoch, DateTimeOffset.UnixEpoch.AddYears(1000));

        // Windows cannot use a key for TLS that was never stored.
        Certificate = X509CertificateLoader.LoadPkcs12(made.Export(X509ContentType.Pkcs12), password: null);
        Mark = MarkOf(Certificate);
    }

    public X509Certificate2 Certificate { get; }

    /// <summary>Tells this secret from others, and gives away no more of it than a silo port does.</summary>
    public string Mark { get; }

    public static void Check(string? secret)
    {
        if (secret?.Trim().Length < LengthMin)
        {
            throw TileEngineException.Invalid(
                $"--cluster-secret needs at least {LengthMin} characters; 'openssl rand -hex 16' makes a good one");
        }
    }

    public void Guard(ISiloBuilder silo) => silo.UseTls(Certificate, tls =>
    {
        tls.SslProtocols = SslProtocols.None;
        tls.ClientCertificateMode = tls.RemoteCertificateMode = RemoteCertificateMode.RequireCertificate;
        tls.RemoteCertificateValidation = (other, _, _) => MarkOf(other) == Mark;
        tls.OnAuthenticateAsClient = (_, client) => client.TargetHost = Name;
    });

    public void Dispose() => Certificate.Dispose();

    private static string MarkOf(X509Certificate2 identity) => Convert.ToHexString(SHA256.HashData(identity.GetPublicKey()));
}
