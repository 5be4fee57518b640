/**
 * Adds `count` copies of every row of a table. `changes` is the argument list of a jsonb_build_object, which sees the
 * row as `original` and the copy's number, from 1, as `n`. No other column is named, so new ones are copied too.
 */
export function copyRows(database, table, count, changes) {
  return database.query(
    `INSERT INTO ${table} SELECT copy.*
     FROM ${table} original, generate_series(1, $1::int) n, jsonb_populate_record(original, jsonb_build_object(${changes})) copy
     ORDER BY n`,
    [count],
  );
}

/** Moves the table's sequence past the ids that the copies took. */
export function skipUsedIds(database, table) {
  return database.query(`SELECT setval(pg_get_serial_sequence('${table}', 'id'), max(id)) FROM ${table}`);
}
