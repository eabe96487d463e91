# From the repository's root: docker build -f deploy/Dockerfile -t tileengine .
FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY . .
RUN dotnet publish src/Cli -c Release -o /program

FROM mcr.microsoft.com/dotnet/runtime-deps:10.0

# GDAL and PROJ add the rarer formats and coordinate systems; build with --build-arg EXTRAS= to leave them out.
ARG EXTRAS=gdal-bin
RUN apt-get update \
    && apt-get install -y --no-install-recommends curl $EXTRAS \
    && rm -rf /var/lib/apt/lists/* \
    && install -d -o "$APP_UID" /data
COPY --from=build /program /opt/tileengine

# These addresses are not loopback, so the server starts only with a token or TILEENGINE_OPEN=true.
# A store in a bucket keeps its state folder under XDG_DATA_HOME, which must be in the volume.
ENV PATH=/opt/tileengine:$PATH \
    TILEENGINE_STORE=/data/store \
    XDG_DATA_HOME=/data \
    TILEENGINE_HTTP=0.0.0.0:8080 \
    TILEENGINE_GRPC=0.0.0.0:8081 \
    TILEENGINE_LOG_FORMAT=json
USER $APP_UID
VOLUME /data
EXPOSE 8080 8081
HEALTHCHECK CMD ["curl", "--fail", "--silent", "http://127.0.0.1:8080/healthz"]
ENTRYPOINT ["tileengine"]
CMD ["serve"]
