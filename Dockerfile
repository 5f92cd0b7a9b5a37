# An empty argument, which is what Compose passes for an unset variable, also gives the default.
ARG BUILD_IMAGE
ARG RUNTIME_IMAGE

FROM ${BUILD_IMAGE:-maven:3.9-eclipse-temurin-25} AS build
WORKDIR /source
COPY . .
RUN cli/assemble /opt/tactus && cp docker/healthcheck /opt/tactus && chmod -R a+rX /opt/tactus

FROM ${RUNTIME_IMAGE:-eclipse-temurin:25-jre}
# A new volume takes the owner of the directory that it covers.
RUN mkdir -p /var/lib/tactus && chown 10001:10001 /var/lib/tactus
COPY --from=build /opt/tactus /opt/tactus
# The other half of the memory is for RocksDB, network buffers and the JVM itself.
ENV PATH=/opt/tactus/bin:$PATH \
    TACTUS_JAVA_OPTS=-XX:MaxRAMPercentage=50 \
    TACTUS_DATA=/var/lib/tactus \
    TACTUS_LISTEN=0.0.0.0:7400
USER 10001:10001
VOLUME /var/lib/tactus
EXPOSE 7400 7500 7600
HEALTHCHECK --interval=5s --timeout=4s --start-period=60s CMD ["/opt/tactus/healthcheck"]
ENTRYPOINT ["tactus"]
CMD ["node"]
