# The programs on Debian 12. scripts/build-image builds this, and can also make the base.
ARG BASE=debian:12-slim

FROM ${BASE} AS build
# Lines of apt.conf, for a mirror that needs them.
ARG APT_SETTINGS=
RUN echo "$APT_SETTINGS" >/etc/apt/apt.conf.d/90build
COPY . /src
WORKDIR /src
# The context is either the source tree or a package that was built from it.
RUN if [ -d scripts ]; then scripts/build-package && mv build/package/*.deb .; fi \
 && dpkg-deb --extract ./*.deb /package \
 && dpkg-deb --field ./*.deb Depends >/package/depends

FROM ${BASE}
ARG APT_SETTINGS=
COPY --from=build /package/depends /usr/share/shardmeans/depends
RUN echo "$APT_SETTINGS" >/etc/apt/apt.conf.d/90build \
 && apt-get -qq update \
 && DEBIAN_FRONTEND=noninteractive apt-get -qq satisfy --no-install-recommends \
      "$(cat /usr/share/shardmeans/depends)" >/dev/null \
 && apt-get clean \
 && rm -r /var/lib/apt/lists/* /etc/apt/apt.conf.d/90build \
 && groupadd --gid 10001 shardmeans \
 && useradd --uid 10001 --gid 10001 --no-log-init --home-dir /var/lib/shardmeans shardmeans \
 && install -d -o shardmeans -g shardmeans /var/lib/shardmeans /var/cache/shardmeans
COPY --from=build /package/usr/share/doc/shardmeans /usr/share/doc/shardmeans
COPY --from=build /package/usr/bin /usr/bin
USER 10001:10001
EXPOSE 7411 7412
CMD ["shardmeans", "--help"]
