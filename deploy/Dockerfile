# From the top of the checkout: docker build -f deploy/Dockerfile -t rotable:0.1.0 .
FROM python:3.11-slim

# KubeRay probes a node with wget.
# hadolint ignore=DL3008
RUN apt-get update && apt-get install -y --no-install-recommends wget && rm -rf /var/lib/apt/lists/*

# It submits jobs through the dashboard, which is in ray[default]. rayjob.yaml names the same version.
COPY . /src
RUN pip install --no-cache-dir /src "ray[default]==2.61.0" \
    && install /src/deploy/node.sh /usr/local/bin/node.sh \
    && useradd --create-home --uid 1000 rotable

USER 1000
WORKDIR /home/rotable

# However Ray is started here, it reports nothing; and with this file it asks no cloud metadata address.
ENV HOME=/home/rotable \
    RAY_USAGE_STATS_ENABLED=0 \
    RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9/ \
    RAY_ENABLE_UV_RUN_RUNTIME_ENV=0
# The run compiles the step. A node with another kind of processor compiles it again, once.
RUN echo '{}' > ray_bootstrap_config.yaml && rotable run paper-small

CMD ["rotable", "--help"]
