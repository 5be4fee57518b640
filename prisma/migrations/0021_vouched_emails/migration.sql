ALTER TABLE users ADD COLUMN "emailVouched" boolean NOT NULL DEFAULT true;
