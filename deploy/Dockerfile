# From the top of the repository: docker build -f deploy/Dockerfile -t wardplan:0.1.0 .
FROM python:3.11-slim-bookworm AS build
COPY . /source
RUN python -m venv /opt/wardplan \
 && /opt/wardplan/bin/pip install --no-cache-dir -c /source/constraints.txt /source
# Compiled code is only used on the processor that it is for, and the image may run on any.
RUN NUMBA_CPU_NAME=generic /opt/wardplan/bin/wardplan compile

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin wardplan \
 && install -d -o wardplan -g wardplan -m 0700 /var/lib/wardplan
COPY --from=build /opt/wardplan /opt/wardplan

# The caches are under /tmp, so that the rest of the image can be read-only. Numba's starts
# as a copy of what was compiled above.
ENV PATH=/opt/wardplan/bin:$PATH \
    NUMBA_CACHE_DIR=/tmp/numba \
    NUMBA_CPU_NAME=generic \
    MPLCONFIGDIR=/tmp/matplotlib \
    WARDPLAN_SITE=/etc/wardplan/site.toml \
    WARDPLAN_DB=/var/lib/wardplan/wardplan.db \
    WARDPLAN_LISTEN=0.0.0.0:8080

USER 10001:10001
WORKDIR /var/lib/wardplan
VOLUME /var/lib/wardplan
# Nothing listens on the second, for HL7 over MLLP, until WARDPLAN_MLLP is set.
EXPOSE 8080 2575
HEALTHCHECK --interval=15s --timeout=5s --start-period=60s \
  CMD ["python", "-c", "import httpx; httpx.get('http://127.0.0.1:8080/healthz', trust_env=False).raise_for_status()"]
ENTRYPOINT ["wardplan"]
CMD ["serve"]
