# The web service. It takes its database from IHRF_DB; see docs/administration.md.
FROM python:3.11-slim

# rasterio's wheel links to the system's libexpat.
RUN apt-get update && apt-get install --yes --no-install-recommends libexpat1 && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml requirements-dev.txt README.md /source/
COPY registry /source/registry
COPY migrations /source/migrations
RUN pip install --no-cache-dir --constraint /source/requirements-dev.txt /source && useradd --create-home ihrf

USER ihrf
ENV NUMBA_CACHE_DIR=/tmp/numba
EXPOSE 8000
HEALTHCHECK CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/health', timeout=20)"]
CMD ["ihrf", "serve", "--host", "0.0.0.0", "--port", "8000"]
