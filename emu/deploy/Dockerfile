# One image for the coordinator and the hosts. The base needs Python 3.11 or later, with venv.
ARG EMU_BASE_IMAGE=python:3.11-slim

FROM ${EMU_BASE_IMAGE} AS libraries
# If this folder of the build context holds wheels, the libraries come from them and nothing is downloaded.
ARG EMU_WHEELS=wheels
WORKDIR /build
# The star lets the folder be missing.
COPY pyproject.toml ${EMU_WHEELS}* ./
RUN python3 -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"], sep="\n")' >needs \
 && python3 -m venv /opt/venv \
 && if ls ./*.whl >/dev/null 2>&1; then offline="--no-index --find-links ."; fi \
 && /opt/venv/bin/pip install --quiet --no-cache-dir --disable-pip-version-check $offline --requirement needs

FROM ${EMU_BASE_IMAGE}
COPY --from=libraries /opt/venv /opt/venv
ENV PATH=/opt/venv/bin:/usr/local/bin:/usr/bin:/bin PYTHONPATH=/opt/emu PYTHONUNBUFFERED=1 HOME=/tmp
COPY pyproject.toml /opt/emu/
COPY topologies /opt/emu/topologies
COPY agents /opt/emu/agents
COPY emu /opt/emu/emu
RUN printf '#!/bin/sh\nexec python -P -m emu "$@"\n' >/opt/venv/bin/emu \
 && chmod 755 /opt/venv/bin/emu \
 && python -m compileall -q /opt/emu \
 && chmod -R a+rX /opt/emu \
 && install -d -o 10001 -g 10001 /srv/runs
WORKDIR /srv
USER 10001:10001
ENTRYPOINT ["emu"]
