# PostGIS for a shared registry. Set IHRF_POSTGRES_PASSWORD, in the environment or in a file .env, then:
#   docker compose up --detach --wait
# For the web service too, set IHRF_READER_PASSWORD and add --profile web. See docs/administration.md.
services:
  db:
    # This image is built for amd64 only. An ARM machine, such as a Mac with Apple silicon, needs one of two things:
    # - emulation, which is slower: add "platform: linux/amd64" below. Docker Desktop has it, and Linux needs QEMU;
    # - another image that has arm64 and takes the same settings, such as the unofficial imresamu/postgis:15-3.5.
    # The web service is built on your machine, for its own processor.
    image: postgis/postgis:15-3.5
    restart: unless-stopped
    environment:
      POSTGRES_DB: ihrf
      POSTGRES_USER: ihrf
      POSTGRES_PASSWORD: ${IHRF_POSTGRES_PASSWORD:?choose a password for the database}
      IHRF_READER_PASSWORD: ${IHRF_READER_PASSWORD:-}
    ports:
      - "127.0.0.1:${IHRF_POSTGRES_PORT:-5432}:5432"
    volumes:
      - registry-data:/var/lib/postgresql/data
      - ./docker/reader.sql:/docker-entrypoint-initdb.d/20_reader.sql:ro
    healthcheck:
      # Over TCP, because the image's first-start server answers on its socket before PostGIS is installed.
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=ihrf", "--dbname=ihrf"]
      interval: 5s
      timeout: 5s
      retries: 12
      start_period: 30s

  web:
    profiles: [web]
    build: .
    restart: unless-stopped
    depends_on:
      db:
        condition: service_healthy
    environment:
      IHRF_DB: postgresql://ihrf_reader@db/ihrf
      PGPASSWORD: ${IHRF_READER_PASSWORD:-}
      IHRF_TITLE: ${IHRF_TITLE:-}
    ports:
      - "127.0.0.1:${IHRF_WEB_PORT:-8000}:8000"
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]

volumes:
  registry-data:
