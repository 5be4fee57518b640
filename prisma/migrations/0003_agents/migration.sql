CREATE TABLE held_events (
  id serial PRIMARY KEY,
  "eventId" bigint NOT NULL UNIQUE,
  "taskId" integer,
  "agentIds" integer[] NOT NULL,
  kinds text[] NOT NULL,
  audience integer[] NOT NULL
);
CREATE INDEX held_events_by_task ON held_events ("taskId") WHERE "taskId" IS NOT NULL;

CREATE TABLE agent_leases (
  "agentId" integer NOT NULL,
  subject text NOT NULL,
  id text NOT NULL UNIQUE,
  "expiresAt" timestamptz(3) NOT NULL,
  PRIMARY KEY ("agentId", subject)
);

CREATE TABLE agent_spending (
  "agentId" integer NOT NULL,
  day text NOT NULL,
  tokens bigint NOT NULL,
  needed integer NOT NULL,
  PRIMARY KEY ("agentId", day)
);

CREATE TABLE agent_runs (
  id serial PRIMARY KEY,
  "agentId" integer NOT NULL,
  "causeId" bigint,
  "leaseId" text NOT NULL,
  status text NOT NULL,
  tokens integer NOT NULL,
  reserved integer NOT NULL,
  "reservedOn" text,
  error text,
  "startedAt" timestamptz(3) NOT NULL,
  "finishedAt" timestamptz(3)
);
CREATE INDEX agent_runs_by_agent ON agent_runs ("agentId", id);
CREATE INDEX agent_runs_by_cause ON agent_runs ("causeId") WHERE "causeId" IS NOT NULL;
CREATE INDEX agent_runs_running ON agent_runs (id) WHERE status = 'running';

CREATE TABLE agent_steps (
  "runId" integer NOT NULL REFERENCES agent_runs,
  index integer NOT NULL,
  step text NOT NULL,
  PRIMARY KEY ("runId", index)
);
