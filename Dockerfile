FROM python:3.11-slim-bookworm AS build
COPY . /source
RUN python -m venv /opt/bilans \
    && /opt/bilans/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM python:3.11-slim-bookworm
COPY scripts/system-packages /usr/local/sbin/
RUN system-packages run \
    && system-packages apt postgresql-client \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --system --create-home --home-dir /var/lib/bilans bilans
COPY --from=build /opt/bilans /opt/bilans
ENV PATH=/opt/bilans/bin:$PATH BILANS_HOME=/var/lib/bilans PYTHONUNBUFFERED=1
USER bilans
WORKDIR /var/lib/bilans
EXPOSE 8000
CMD ["bilans", "serve", "--host", "0.0.0.0"]
