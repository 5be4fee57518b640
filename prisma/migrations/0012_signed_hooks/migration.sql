ALTER TABLE api_keys
  ADD COLUMN "signatureScheme" text,
  ADD COLUMN "signingSecret" text;

-- A signed request names no key, only the template.
CREATE INDEX api_keys_signing ON api_keys ("workflowTemplateId") WHERE "signatureScheme" IS NOT NULL;

ALTER TABLE idempotency_keys ADD COLUMN "keptUntil" timestamptz(3);
