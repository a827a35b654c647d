# Build from the repository's root. One image serves ingest, the site and the commands.
FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/ictaphone \
    && /opt/ictaphone/bin/pip install --no-cache-dir -c /source/constraints.txt "/source[cloud]"

FROM python:3.11-slim
COPY --from=build /opt/ictaphone /opt/ictaphone
ENV PATH=/opt/ictaphone/bin:$PATH \
    ICTAPHONE_CLOUD_CONFIG=/etc/ictaphone/cloud.toml \
    OPENBLAS_NUM_THREADS=1
USER 1000:1000
ENTRYPOINT ["ictaphone", "cloud"]
