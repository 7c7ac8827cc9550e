# Debian's Prometheus, for docker-compose.yml. scripts/build-image builds this.
ARG BASE=debian:12-slim

FROM ${BASE}
# Lines of apt.conf, for a mirror that needs them.
ARG APT_SETTINGS=
RUN echo "$APT_SETTINGS" >/etc/apt/apt.conf.d/90build \
 && apt-get -qq update \
 && DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends prometheus >/dev/null \
 && apt-get clean \
 && rm -r /var/lib/apt/lists/* /etc/apt/apt.conf.d/90build \
 && install -d -o nobody -g nogroup /prometheus
USER 65534:65534
EXPOSE 9090
ENTRYPOINT ["prometheus", "--storage.tsdb.path=/prometheus"]
