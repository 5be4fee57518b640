import pg from "pg";
import type { Connection } from "./connection.ts";

/**
 * Sends statements together. The driver alone would end each with a Sync, which Postgres answers with a packet of its
 * own, and would have each one's columns described anew. So statements that a
 * connection has run before go as one query of the driver, with one Sync and the columns that were noted then.
 */

export type Answer = Pick<pg.QueryResult, "rows" | "rowCount" | "command">;

type Parser = (text: string) => unknown;

/** How to read the rows of a statement. A column of text has no parser of its own. */
interface Shape {
  columns: { name: string; parse: Parser | null }[];
  blank: Record<string, unknown>;
}

const shapesByConnection = new WeakMap<Connection, Map<string | undefined, Shape>>();

/**
 * Fails as a whole where one fails, so several must be of one transaction. Each value of the type `text` goes through
 * `readText`.
 */
export function sendTogether(
  connection: Connection,
  statements: pg.QueryConfig[],
  readText = asItIs,
): Promise<Answer[]> {
  const shapes = shapesByConnection.get(connection) ?? new Map<string | undefined, Shape>();
  shapesByConnection.set(connection, shapes);
  const known = statements.flatMap((statement) => {
    const shape = !("rowMode" in statement) && shapes.get(statement.name);
    return shape ? { name: statement.name, values: (statement.values ?? []).map(toParameter), shape } : [];
  });
  if (known.length === statements.length)
    return new Promise((resolve, reject) => connection.query(new KnownStatements(known, readText, resolve, reject)));

  const { stream } = connection.connection;
  stream.cork();
  const answers = statements.map(async (statement) => {
    const result = await connection.query({ ...statement, types: withTextBy(readText, statement.types) });
    if (statement.name && !("rowMode" in statement))
      shapes.set(statement.name, shapeOf(result.fields, statement.types));
    return result;
  });
  stream.uncork();
  return Promise.all(answers);
}

const { prepareValue } = (pg as unknown as { utils: { prepareValue(value: unknown): string | Buffer | null } }).utils;
const toParameter = (value: unknown): string | Buffer | null => prepareValue(value);

const asItIs = (text: string): string => text;
const { TEXT } = pg.types.builtins;

function withTextBy(readText: Parser, others: pg.CustomTypesConfig = pg.types): pg.CustomTypesConfig {
  const getTypeParser = (oid: number): unknown => (oid === TEXT ? readText : others.getTypeParser(oid, "text"));
  return { getTypeParser } as pg.CustomTypesConfig;
}

function shapeOf(fields: pg.FieldDef[], types: pg.CustomTypesConfig = pg.types): Shape {
  return {
    columns: fields.map(({ name, dataTypeID }) => ({
      name,
      parse: dataTypeID === TEXT ? null : types.getTypeParser(dataTypeID, "text"),
    })),
    blank: { ...Object.fromEntries(fields.map(({ name }) => [name, null])) },
  };
}

interface Known {
  name: string | undefined;
  values: (string | Buffer | null)[];
  shape: Shape;
}

/** The driver calls the methods that begin with `handle`, as the messages of Postgres come. */
class KnownStatements extends pg.Query {
  readonly #statements: Known[];
  readonly #readText: Parser;
  readonly #answers: Answer[] = [];
  #rows: object[] = [];
  readonly handleReadyForQuery: () => void;
  readonly handleError: (error: unknown) => void;

  constructor(
    statements: Known[],
    readText: Parser,
    resolve: (answers: Answer[]) => void,
    reject: (error: unknown) => void,
  ) {
    super("");
    this.#statements = statements;
    this.#readText = readText;
    this.handleReadyForQuery = () => resolve(this.#answers);
    this.handleError = reject;
  }

  override submit = (wire: pg.Connection): void => {
    wire.stream.cork();
    for (const { name, values } of this.#statements) {
      wire.bind({ statement: name, values }, false);
      wire.execute({}, false);
    }
    wire.sync();
    wire.stream.uncork();
  };

  handleDataRow({ fields }: { fields: (string | null)[] }): void {
    const shape = this.#statements[this.#answers.length]?.shape;
    const row = { ...shape?.blank };
    try {
      shape?.columns.forEach(({ name, parse }, index) => {
        const text = fields[index];
        row[name] = typeof text === "string" ? (parse ?? this.#readText)(text) : null;
      });
    } catch (error) {
      // A throw from here would end the process.
      this.handleError(error);
    }
    this.#rows.push(row);
  }

  /** `text` is like "COMMIT", "UPDATE 2" or "INSERT 0 2". */
  handleCommandComplete({ text }: { text: string }): void {
    const [command = "", ...counts] = text.split(" ");
    this.#answers.push({ command, rowCount: Number(counts.at(-1)) || 0, rows: this.#rows });
    this.#rows = [];
  }
}
