import type { Format } from "./media-types.ts";

export interface File {
  path: string;
  format: Format | null;
}

/** Degrees, clockwise. */
export type Rotation = 0 | 90 | 180 | 270;

export interface Page {
  /** From 1. */
  number: number;
  text: string;
  /** From 0 to 1, where the text came from OCR. */
  confidence: number | null;
  /** The turn that sets a scan upright. Keep it: finding it takes as long as reading the page. */
  rotation: Rotation;
}

export interface Image {
  bytes: Buffer;
  mediaType: string;
  width: number;
  height: number;
}

/** A page of a stored file, and the turn that sets it upright. */
export interface Sheet {
  path: string;
  mediaType: string;
  number: number;
  rotation: Rotation;
}

/** In fractions of the upright page. */
export interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

export interface Region extends Box {
  label: string;
}
