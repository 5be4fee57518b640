const MIB = 1024 * 1024;

/** The bounds on what a caller may send or ask for. One that concerns a single module stands there. */
export const LIMITS = {
  requestBytes: 2 * MIB,
  textBytes: MIB,
  documentBytes: 100 * MIB,
  documentsPerRun: 1000,
  /** Names, codes and node keys are indexed, and Postgres bounds the size of an index entry. */
  nameLength: 254,
  jsonDepth: 100,
  first: 1000,
  unpagedRows: 10_000,
  receivers: 1000,
  mentions: 100,
  labels: 50,
  labelLength: 100,
  workflowNodes: 2000,
  sendBacks: 5,
  forEachItems: 10_000,
  subWorkflowDepth: 20,
  /** What one step of a workflow may write in values or payloads, and read in outputs. */
  stepBytes: 32 * MIB,
  stepReadBytes: 64 * MIB,
  runSteps: 10_000,
  queryDepth: 15,
  queryTokens: 100_000,
  queryAliases: 1000,
  queryFields: 20_000,
  introspectionFields: 1000,
  rowsResolved: 100_000,
  valuesResolved: 1_000_000,
  textResolvedBytes: 64 * MIB,
  waitSeconds: 50,
  subscriptionsPerConnection: 100,
  /** The tables and conditions of a saved subscription or a watch, and the length of their JSON. */
  subscriptionRules: 100,
  subscriptionCharacters: 20_000,
  /** What may wait to be sent on one connection before it is closed. */
  backlogBytes: 32 * MIB,
  /** How long a user's expression, schema or pattern may hold the event loop. */
  evaluationMs: 50,
  /** Longer, since a stored schema is compiled again after each start, by code that is still cold. */
  schemaCompilingMs: 200,
} as const;

/** A number as error messages write it: 10,000. */
export const count = (value: number): string => value.toLocaleString("en-US");
export const mebibytes = (bytes: number): string =>
  `${bytes < MIB ? `${bytes / 1024} KiB` : `${bytes / MIB} MiB`} (${bytes} bytes)`;
