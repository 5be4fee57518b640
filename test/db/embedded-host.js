// Stands in for a server that tests can kill or run as another user: node embedded-host.js <package> <data directory>
import { pathToFileURL } from "node:url";

const [packageDir, dataDir] = process.argv.slice(2);
const { startEmbeddedPostgres } = await import(pathToFileURL(`${packageDir}/dist/db/embedded/postgres.js`));
try {
  const postgres = await startEmbeddedPostgres(dataDir);
  process.on("message", () => postgres.stop().then(() => process.disconnect()));
  process.send({ url: postgres.url });
} catch (error) {
  process.send({ error: error.message }, () => process.disconnect());
}
