# Start with `docker compose up`. The first admin's sign-in is in `docker compose logs server`.
services:
  server:
    build: .
    init: true
    restart: unless-stopped
    stop_grace_period: 30s
    ports:
      - "127.0.0.1:${PORT:-8080}:8080"
    env_file:
      - path: .env
        required: false
    environment:
      HOST: 0.0.0.0
      PORT: "8080"
      DATABASE_URL: postgresql://arp@postgres:5432/arp
      # Outside the URL, a password needs no escaping.
      PGPASSWORD: ${POSTGRES_PASSWORD:-arp}
    depends_on:
      postgres:
        condition: service_healthy

  # Publishes no port: only the server reaches it.
  postgres:
    image: postgres:18
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: arp
      POSTGRES_DB: arp
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-arp}
      POSTGRES_INITDB_ARGS: --encoding=UTF8 --locale-provider=builtin --builtin-locale=C.UTF-8
    volumes:
      # From 18 on, the image keeps its data in a versioned directory under this one.
      - postgres:/var/lib/postgresql
    healthcheck:
      # Over TCP, because the temporary server that sets up a new volume answers on the socket only.
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=arp"]
      interval: 2s
      timeout: 5s
      retries: 30

volumes:
  postgres:
