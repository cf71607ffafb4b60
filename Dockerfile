FROM python:3.11-slim-bookworm

RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fontconfig fonts-noto-cjk fonts-liberation \
    && rm -rf /var/lib/apt/lists/*

COPY requirements.txt /src/
RUN pip install --no-cache-dir -r /src/requirements.txt
COPY . /src
RUN pip install --no-cache-dir --no-deps /src \
    && useradd --uid 1000 --create-home hengjian \
    && install -d -o hengjian -m 700 /data /backups

USER hengjian
WORKDIR /data
ENV HENGJIAN_DATA_DIR=/data PYTHONUNBUFFERED=1 GUNICORN_CMD_ARGS="--bind 0.0.0.0:8000"
EXPOSE 8000
CMD ["gunicorn", "labsite.wsgi"]
