import { isDeepStrictEqual } from "node:util";

export type Edit<T> = { [K in keyof T]?: T[K] | undefined };

/** The fields of an edit that are given and differ from the record. */
export function changesTo<T extends object>(record: T, edit: Edit<NoInfer<T>>): Partial<T> {
  const changed = Object.entries(edit).filter(
    ([field, value]) => value !== undefined && !isDeepStrictEqual(value, record[field as keyof T]),
  );
  return Object.fromEntries(changed) as Partial<T>;
}
