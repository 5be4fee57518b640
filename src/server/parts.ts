/** What a server needs only once its database is up. */

export { createFirstAdmin } from "../core/access/first-start.ts";
export { startCore } from "../core/core.ts";
export { migrate } from "../db/migrate.ts";
export { GRAPHQL_TOOLS } from "../graphql/step-tools.ts";
export { createRoutes } from "./routes.ts";
