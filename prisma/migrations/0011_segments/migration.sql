CREATE TABLE document_segments (
  "documentId" integer NOT NULL REFERENCES documents ON DELETE CASCADE,
  page integer NOT NULL,
  position integer NOT NULL,
  label text NOT NULL,
  x double precision NOT NULL,
  y double precision NOT NULL,
  width double precision NOT NULL,
  height double precision NOT NULL,
  "imageId" integer REFERENCES documents ON DELETE SET NULL,
  PRIMARY KEY ("documentId", page, position)
);
CREATE INDEX document_segments_by_image ON document_segments ("imageId") WHERE "imageId" IS NOT NULL;

CREATE TABLE document_fingerprints (
  "documentId" integer PRIMARY KEY REFERENCES documents ON DELETE CASCADE,
  hashes bigint[] NOT NULL
);
