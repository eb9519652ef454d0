# One image for the broker, the coordinator and the nodes. The base needs Python 3.11 or later.
ARG BASE_IMAGE=debian:bookworm-slim

FROM ${BASE_IMAGE} AS system
RUN apt-get update \
 && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
      ca-certificates iperf3 iputils-ping mosquitto python3 \
 && apt-get clean && rm -rf /var/lib/apt/lists/* \
 && groupadd --gid 10001 antbp \
 && useradd --uid 10001 --gid antbp --no-create-home --no-log-init antbp \
 && install -d /work/runs \
 && printf '#!/bin/sh\nexec python3 -m antbp "$@"\n' > /usr/local/bin/antbp \
 && chmod 755 /usr/local/bin/antbp

# A stage of its own, so that an edit elsewhere in pyproject.toml installs nothing again.
FROM system AS project
COPY pyproject.toml requirements.lock docker/requirements.py docker/dependencies.sh /
RUN python3 requirements.py

FROM system
COPY --from=project /requirements.txt /requirements.lock /dependencies.sh /opt/build/
RUN sh /opt/build/dependencies.sh
# The safe path keeps a checkout that is mounted at /work from standing in for the image's code.
ENV PYTHONPATH=/opt/antbp:/opt/dependencies PYTHONSAFEPATH=1 PYTHONUNBUFFERED=1 \
    OPENBLAS_NUM_THREADS=1
WORKDIR /work
CMD ["antbp", "--help"]
# .dockerignore lets little but the three packages and the examples through.
COPY . /opt/antbp
RUN python3 -m compileall -q /opt/antbp && chmod -R a+rX /opt/antbp
USER 10001:10001
