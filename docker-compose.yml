# PostGIS for a shared registry. Set IHRF_POSTGRES_PASSWORD, in the environment or in a file .env, then:
#   docker compose up --detach --wait
services:
  db:
    image: postgis/postgis:15-3.5
    restart: unless-stopped
    environment:
      POSTGRES_DB: ihrf
      POSTGRES_USER: ihrf
      POSTGRES_PASSWORD: ${IHRF_POSTGRES_PASSWORD:?choose a password for the database}
    ports:
      - "127.0.0.1:${IHRF_POSTGRES_PORT:-5432}:5432"
    volumes:
      - registry-data:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the image's first-start server answers on its socket before PostGIS is installed.
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=ihrf", "--dbname=ihrf"]
      interval: 5s
      timeout: 5s
      retries: 12
      start_period: 30s

volumes:
  registry-data:
