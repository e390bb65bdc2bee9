# Built by ./build, which lays out the binary and the libraries that it loads in root/.
FROM scratch
COPY root/ /
COPY --chown=65532:65532 data/ /data/
USER 65532:65532
ENTRYPOINT ["/filbert"]
